"""Fits the summary methods to simulated populations, and writes the constants: python -m scripts.calibrate_summary

No survey takes part. It runs for about a minute.
"""

from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pandas as pd

from scripts.populations import random_population, simulate
from underfive.methods.birth_histories import calibration, summary
from underfive.methods.birth_histories.calibration import BY_YEAR, MAC_LEVEL, MAC_TIME, MAP_LEVEL, covariance_names
from underfive.methods.birth_histories.summary import BANDS, COHORTS, YEARS_BEFORE, Women

SEED, POPULATIONS, WOMEN = 2010, 600, 30_000
DATA = Path(__file__).resolve().parents[1] / "service/underfive/methods/data"
SOURCE = (
    f"# Source: scripts/calibrate_summary.py, fitted to {POPULATIONS} simulated populations of {WOMEN:,} women "
    f"(seed {SEED}).\n# The equations are those of Rajaratnam, Tran, Lopez and Murray (2010); the constants are not.\n"
)


def women_of(lives):
    born, dead = lives.counts()
    ones = np.ones(len(born))
    return Women(lives.age.astype(np.intp), born, dead.astype(np.intp), ones, ones, ones)


def training_set(populations, women, generator):
    parts = []
    for _ in range(populations):
        lives = simulate(random_population(generator), women, generator)
        died = np.where(lives.age_at_death < np.inf, -lives.born - lives.age_at_death, np.nan)
        truth = lives.u5mr(-YEARS_BEFORE)[None]
        parts.append(calibration.observe(women_of(lives), np.zeros(women, int), lives.mother, -lives.born, died, truth))
    return calibration.Training(
        Women(*map(np.concatenate, zip(*(astuple(part.women) for part in parts), strict=True))),
        np.repeat(np.arange(populations), [len(part.population) for part in parts]),
        sum(part.events for part in parts),
        np.vstack([part.years_since_birth for part in parts]),
        np.vstack([part.u5mr for part in parts]),
    )


def without_sampling_error(fitted, training):
    """Held-out errors include the simulated women's own sampling error, which a result adds for itself."""
    sums = summary.sums_of(training.women, training.population, len(training.u5mr), fitted.timing)
    series = summary.estimate(sums, fitted)
    noise, _ = summary.sampling_error(training.women, training.population, None, sums, series, fitted)
    values, vectors = np.linalg.eigh(fitted.error - noise.mean(axis=0))
    return replace(fitted, error=vectors * np.maximum(values, 0) @ vectors.T)


def tables(fitted):
    """Each data file's name, what it holds, and its rows."""
    years = pd.Index(YEARS_BEFORE, name="years_before")
    mac = np.hstack([fitted.mac_level, fitted.mac_time, fitted.mac_covariance.reshape(-1, 25)])
    columns = [*MAC_LEVEL, *MAC_TIME, *covariance_names(5)]
    yield (
        "mac",
        "cov_i_j: covariances of the q_ coefficients.",
        pd.DataFrame(mac, pd.Index(COHORTS, name="age_group"), columns),
    )
    by_year = np.hstack([fitted.map_level, fitted.map_covariance.reshape(-1, 4)])
    yield (
        "map",
        "cov_i_j: covariances of the coefficients.",
        pd.DataFrame(by_year, years, [*MAP_LEVEL, *covariance_names(2)]),
    )
    counts = range(1, calibration.MOST_EVENTS + 1)
    cells = pd.MultiIndex.from_product([["birth", "death"], BANDS, counts], names=["event", "age_group", "count"])
    shares = np.array(astuple(fitted.timing)).reshape(len(cells), -1).round(5)
    yield "timing", "Shares by completed years before the survey.", pd.DataFrame(shares, cells, BY_YEAR)
    yield (
        "error",
        "Mean products of held-out errors in the combined logit 5q0.",
        pd.DataFrame(fitted.error, years, BY_YEAR),
    )


def main():
    training = training_set(POPULATIONS, WOMEN, np.random.default_rng(SEED))
    fitted, held_out = calibration.fit(training)
    fitted = without_sampling_error(fitted, training)
    for name, note, table in tables(fitted):
        rows = table.to_csv(float_format="%.7g", lineterminator="\n")
        (DATA / f"summary-{name}.csv").write_text(f"{SOURCE}# {note}\n{rows}")
    print(f"Held out, mean absolute relative error: {np.mean(np.abs(held_out / training.u5mr - 1)):.1%}")
    print(
        "Model error of logit 5q0, by five years:", np.sqrt(fitted.error.diagonal().reshape(5, 5).mean(axis=1)).round(3)
    )


if __name__ == "__main__":
    main()
