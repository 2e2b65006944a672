"""Simulated countries, 1980–2009, on random maps. The true logit of U5MR is a level, a trend and a hump in the 1990s,
each a Gaussian field over the plane, so it is not drawn from any of the models. Three censuses and three surveys each
miss a tenth of the areas. A census has AR(1) errors (ρ = 0.9) and an offset in each area that its `se` leaves out; a
survey has yearly noise seen through a ten-year window, and a bias of its own in each area. A spike adds 0.6 to the
national logit in 1994 alone, and a step adds 0.4 from 1994 on; the sources see both sharply. Coverage is over all
areas and years unless the row names some. The error is compared with that of the plain mean of the sources.
With one census alone, nothing in the data shows its offsets; the result warns of that.

The rows on birth histories are of another kind: twelve districts of simulated women, whose survey (400 women in each)
and census (3,500) go through `birth-histories/complete` and `birth-histories/summary` first. In the rows on Brass the
census goes through `indirect` instead, which runs about 10% high on these women.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import underfive
from benchmarks.countries import SHOCK_YEAR, YEARS, Country, simulate_country
from benchmarks.coverage import Cell
from benchmarks.coverage.scenarios import Tally
from scripts.make_survey_examples import CENSUS_DATE, tables

FEW = 8  # the areas that a scenario singles out


def simulate() -> Iterator[Cell]:
    for areas, runs in ((10, 50), (20, 25), (40, 12), (100, 5)):
        yield _cell(f"{areas} areas", areas, runs)
    for areas, runs in ((10, 40), (40, 12)):
        yield _cell(f"{areas} areas, a national spike", areas, runs, country={"shock": "spike"})
    yield _cell("10 areas, a national spike: that year alone", 10, 60, country={"shock": "spike"}, years=[SHOCK_YEAR])
    yield _cell("20 areas, a national step", 20, 20, country={"shock": "step"})
    yield _cell("20 areas, independent errors", 20, 20, country={"independent": True})
    yield _cell("20 areas, no `se`", 20, 20, change=_without_se)
    yield _cell("20 areas, each source biased nationally (sd 0.05)", 20, 40, country={"shared_bias": 0.05})
    yield _cell("40 areas: the 8 without data", 40, 25, change=_without_data, few=True)
    yield _cell("40 areas: the 8 that are islands without data", 40, 25, change=_islands, few=True)
    yield _cell("40 areas: the 8 that split from 4 in 1998", 40, 25, change=_split, few=True)
    yield _cell("40 areas, one register of about 3 deaths a year in each", 40, 10, change=_register)
    yield _cell("20 areas: 2005–2009, projected from data up to 2004", 20, 30, change=_until_2004, years=YEARS[-5:])
    yield _cell("20 areas, one census alone, whose offsets can't be seen", 20, 20, change=_one_census)
    yield _declines()
    yield from _birth_histories()
    yield from _brass()
    for model in ("linear", "spline_10", "spline_5"):
        yield _cell("40 areas", 40, 6, options={"models": [model]}, kind="option")
    yield _cell("40 areas, 200 replicates", 40, 6, options={"models": ["spline_10"], "replicates": 200}, kind="option")


def _cell(
    scenario, areas, runs, *, country=None, change=None, options=None, years=YEARS, few=False, kind="default"
) -> Cell:
    generator, tally, options = np.random.default_rng(0), Tally(), options or {}
    for _ in range(runs):
        world = simulate_country(generator, areas, **(country or {}))
        world, more = change(world, generator) if change else (world, {})
        result = underfive.run("space-time", world.request(ranks=False, **options, **more))
        names = world.truth.index[: FEW if few else None]
        cells = pd.MultiIndex.from_product([names, years])
        estimates = pd.DataFrame(result["estimates"]).set_index(["area", "year"]).reindex(cells)
        tally.add(
            truth=world.truth.loc[names, years].to_numpy().ravel(),
            size=np.repeat(world.size[: len(names)], len(years)),
            direct=world.data.groupby(["area", "year"])["value"].mean().reindex(cells).to_numpy(),
            **{name: estimates[name].to_numpy(float) for name in ("value", "lower", "upper")},
        )
    return tally.cell(f"`space-time`, `{options.get('models', ['smooth'])[0]}`", scenario, kind)


def _declines() -> Cell:
    generator, tally = np.random.default_rng(0), Tally()
    for _ in range(30):
        world = simulate_country(generator, 20)
        result = underfive.run("space-time", world.request(ranks=False, declines=[{"first": 1990, "last": 2005}]))
        rows = result.to_frame("declines").set_index("area").loc[world.truth.index]
        truth = 100 * (1 - world.truth[2005] / world.truth[1990])
        tally.add(
            truth=truth,
            size=world.size,
            value=rows["percent"],
            lower=rows["percent_lower"],
            upper=rows["percent_upper"],
        )
    return tally.cell("`space-time`, `smooth`", "20 areas: the percent decline from 1990 to 2005")


def _birth_histories() -> Iterator[Cell]:
    def sources(made, survey):
        request = {"data": made["simulated-census-women"], "survey_date": CENSUS_DATE}
        census = {"result": underfive.run("birth-histories/summary", request)["id"]}
        return {"a survey and a census": [survey, census], "the survey alone": [survey]}

    return _from_women("birth histories", sources)


def _brass() -> Iterator[Cell]:
    def sources(made, survey):
        table, found = underfive.run("tabulations", {"data": made["simulated-census-women"]}), {}
        for family in ("west", "north"):
            request = {"data": table, "survey_date": CENSUS_DATE, "families": [family]}
            census = {"result": underfive.run("indirect", request)["id"]}
            found[f"{family}, alone"] = [census]
            found[f"{family}, and a survey"] = [survey, census]
            found[f"{family}, and a survey, both typed `survey`"] = [survey, census | {"source_type": "survey"}]
        return found

    return _from_women("Brass", sources)


def _from_women(kind, sources_of) -> Iterator[Cell]:
    generator, tallies = np.random.default_rng(0), defaultdict(Tally)
    for _ in range(10):
        made = tables(generator)
        request = {"data": made["simulated-survey-births"], "estimator": "window"}
        survey = {"result": underfive.run("birth-histories/complete", request)["id"]}
        for name, sources in sources_of(made, survey).items():
            result = underfive.run(
                "space-time", {"sources": sources, "neighbours": made["simulated-survey-neighbours"]}
            )
            rows = result.to_frame().merge(made["simulated-survey-truth"])
            limits = {column: rows[column] for column in ("value", "lower", "upper")}
            tallies[name].add(truth=rows["u5mr"], size=np.ones(len(rows)), **limits)
    for name, tally in tallies.items():
        yield tally.cell("`space-time`, `smooth`", f"12 areas of one size, {kind}: {name}")


def _keeping(world: Country, rows: pd.Series) -> tuple[Country, dict]:
    """Some of the data. Every area is listed, so that one without data or neighbours is still estimated."""
    listed = pd.concat([world.neighbours, pd.DataFrame({"area": world.truth.index})])
    return replace(world, data=world.data[rows], neighbours=listed), {}


def _without_se(world, _):
    return replace(world, data=world.data.drop(columns="se")), {}


def _without_data(world, _):
    return _keeping(world, ~world.data["area"].isin(world.truth.index[:FEW]))


def _islands(world, generator):
    joined = ~world.neighbours.isin(set(world.truth.index[:FEW])).any(axis=1)
    return _without_data(replace(world, neighbours=world.neighbours[joined]), generator)


def _until_2004(world, _):
    return _keeping(world, world.data["year"] <= 2004)


def _one_census(world, _):
    return _keeping(world, world.data["source"] == "census 2010")


def _split(world, _):
    """Sources from before 1998 see the first areas only in pairs, which need not even be alike."""
    splits = pd.DataFrame({"former": [f"Old {at // 2}" for at in range(FEW)], "area": world.truth.index[:FEW]})
    former = world.data["area"].map(splits.set_index("area")["former"])
    old = former.notna() & (world.data["source"].str[-4:] < "1998")
    pairs = (
        world.data[old].assign(area=former).groupby(["area", "year", "source", "source_type"], as_index=False).mean()
    )
    return replace(world, data=pd.concat([world.data[~old], pairs])), {"splits": splits}


def _register(world, generator):
    births = np.repeat(np.ceil(20 * world.size), len(YEARS)).astype(int)
    data = world.truth.stack().rename_axis(["area", "year"]).reset_index(name="value")
    value = 1000 * generator.binomial(births, data["value"] / 1000) / births
    return replace(world, data=data.assign(value=value, births=births, source_type="registration")), {}
