"""Cluster surveys and censuses of simulated populations, in the form of DHS files."""

import numpy as np
import pandas as pd

from scripts.populations import simulate

CLUSTER_SPREAD = 0.25  # the standard deviation of log risk between clusters
WEIGHT_SPREAD = 0.3  # that of log weights


def draw_survey(population, clusters, women_each, generator, interview=1446, spread=CLUSTER_SPREAD):
    """The simulated lives, a row for each woman, and a row for each birth or childless woman.

    Fieldwork takes four months and ends with `interview`. From age two, deaths are recorded in whole years.
    """
    cluster = np.repeat(np.arange(clusters), women_each)
    risk = np.exp(generator.normal(-(spread**2) / 2, spread, clusters))
    lives = simulate(population, len(cluster), generator, risk[cluster])
    place = np.tile(np.arange(women_each), clusters)
    born, dead = lives.counts()
    women = pd.DataFrame(
        {
            "v001": cluster + 1,
            "v002": place - (place + 1) // 5 + 1,  # every fifth woman shares a household
            "v003": np.where(place % 5 == 4, 3, 2),
            "v005": np.round(100 * np.exp(generator.normal(0, WEIGHT_SPREAD, clusters))).astype(int)[cluster],
            "v008": (interview - generator.integers(4, size=clusters))[cluster],
            "v012": lives.age.astype(int),
        }
    )
    month, age_at_death = lives.months(women["v008"].to_numpy()[lives.mother])
    children = pd.DataFrame(
        {
            "b3": month,
            "b4": 1 + (generator.random(len(month)) < 0.488),
            "b5": np.isnan(age_at_death).astype(int),
            "b7": np.where(age_at_death >= 24, age_at_death // 12 * 12, age_at_death),
        },
        lives.mother,
    )
    births = women.join(children).reset_index(drop=True)
    return lives, women.assign(children_ever_born=born, children_dead=dead.astype(int)), births
