"""The true logit of U5MR is a level, a trend and a hump, each a Gaussian field over a random map, so it is not drawn
from any of the models.

**Biased sources.** There are 70 simulated countries of 24 districts in 4 regions, over 15 years. Surveys and censuses
have offsets, drifts and far outliers of the sizes measured in real ones. The register misses about half the deaths, and
more where mortality is high. The official series has a standard error of 5%. Here the last figure is the error over
that of the best row with one source fewer: its target is at most 1.05. A country's districts share most of their error,
so each coverage is uncertain by up to three points.

**Nearly right sources.** The rows with `level: census` or a model of Dwyer-Lindgren (2012) have three censuses that are
right on average and three surveys, over 30 years. The error is compared with that of the plain mean of the sources.

**Simulated women.** In twelve districts, a survey goes through `birth-histories/complete` first, and a census through
`birth-histories/summary` or `indirect`. These women report every birth and death.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import underfive
from benchmarks.biased_sources import BiasedCountry, simulate_biased_country
from benchmarks.countries import SHOCK_YEAR, YEARS, Country, simulate_country
from benchmarks.coverage import Cell
from benchmarks.coverage.scenarios import Tally
from scripts.make_survey_examples import CENSUS_DATE, tables
from underfive.analyses.core import Outcome, Record, Uncertainty
from underfive.analyses.core.runner import prepare
from underfive.analyses.routes import space_time
from underfive.analyses.routes.space_time import fitting, observations, preparation
from underfive.analyses.shared.series.calendar import Calendar, Subjects
from underfive.methods.space_time.posterior import posterior_of
from underfive.running.local import LocalStore, Result

METHOD = "`space-time`"
FEW = 8  # the areas that a scenario singles out
COUNTRIES = 70
USUAL = ("regional survey", "census", "register")
MIXES = [
    ("survey",),
    ("census",),
    ("survey", "register"),
    ("census", "register"),
    ("survey", "census"),
    ("survey", "census", "register"),
    ("regional survey", "register"),
    ("regional survey", "census"),
    USUAL,
    (*USUAL, "official"),
]


def simulate() -> Iterator[Cell]:
    yield from _biased_sources()
    yield from _simulated_women()
    yield _cell("20 areas", 20, 15)
    yield _cell("10 areas: the year of a national spike", 10, 30, shock="spike", years=[SHOCK_YEAR])
    yield _cell("40 areas: the 8 without data", 40, 15, change=_without_data, few=True)
    yield _cell("40 areas: the 8 that split from 4 in 1998", 40, 15, change=_split, few=True)
    yield _cell("20 areas, one census alone", 20, 10, change=_one_census)
    for model in ("linear", "spline_10"):
        yield _cell("40 areas", 40, 6, options={"models": [model]})
    yield _cell("40 areas, 200 replicates", 40, 6, options={"models": ["spline_10"], "replicates": 200})


def _rates(request) -> Outcome:
    """The route's `estimates` without its other tables, which take most of a small country's time."""
    prepared = preparation.prepare(request, observations.gather(request).rows, "u5mr")
    rates = posterior_of(fitting.choose_model(request, prepared).fit).summary(request.z, prepared.place)
    calendar = Calendar.of(prepared.years, prepared.years_of_data, [])
    estimates = Subjects(prepared.areas.frame(), {}).yearly(calendar, "u5mr", rates)
    return Outcome(estimates=estimates, uncertainty=Uncertainty(includes=[], excludes=[]))


_RATES_ONLY = replace(space_time.METHOD, run=_rates, details=Record)


def _biased_sources() -> Iterator[Cell]:
    generator, tallies, squares = np.random.default_rng(0), defaultdict(Tally), defaultdict(list)
    for _ in range(COUNTRIES):
        world = simulate_biased_country(generator, 24)
        for mix in MIXES:
            method = space_time.METHOD if mix == USUAL or "official" in mix else _RATES_ONLY
            result = Result(prepare(method, world.request(*mix, ranks=mix == USUAL), LocalStore(), "").compute())
            rates = _add(tallies[mix], world, pd.DataFrame(result["estimates"]), world.truth.stack(), ["area", "year"])
            squares[frozenset(mix)].append(np.square(np.log(rates / world.truth.stack())).mean())
            if mix == USUAL:
                _add_derived(tallies, world, result)
    errors = {mix: np.sqrt(np.mean(values)) for mix, values in squares.items()}
    for mix in MIXES:
        own, fewer = frozenset(mix), [frozenset(mix) - {source} for source in mix]
        before = min((errors[key] for key in fewer if key in errors), default=None)
        cell = tallies.pop(mix).cell(METHOD, f"{', '.join(mix)}: log error {errors[own]:.3f}")
        yield replace(cell, error_ratio=before and errors[own] / before)
    for name, tally in tallies.items():
        yield tally.cell(METHOD, f"{', '.join(USUAL)}: {name}", "exact" if name == "ranks" else "default")


def _add_derived(tallies, world: BiasedCountry, result) -> None:
    first, last = (world.truth.iloc[:, at] for at in (0, -1))
    _add(tallies["completeness"], world, result.to_frame("completeness"), world.completeness)
    _add(tallies["declines"], world, result.to_frame("declines"), 100 * (1 - last / first), value="percent")
    ranks = result.to_frame("decisions").query(f"year == {last.name}")
    _add(tallies["ranks"], world, ranks, last.rank(ascending=False), value="rank")


def _add(tally: Tally, world: BiasedCountry, rows, truth: pd.Series, keys="area", value="value") -> pd.Series:
    """Tally the rows against the truth, and give their values in its order."""
    rows, prefix = rows.set_index(keys).loc[truth.index], "" if value == "value" else f"{value}_"
    size = world.births.set_index("area")["births"][truth.index.get_level_values(0)].to_numpy()
    tally.add(truth=truth, size=size, value=rows[value], lower=rows[f"{prefix}lower"], upper=rows[f"{prefix}upper"])
    return rows[value].set_axis(truth.index)


def _simulated_women() -> Iterator[Cell]:
    generator, tallies = np.random.default_rng(0), defaultdict(Tally)
    for _ in range(10):
        made = tables(generator)
        survey = underfive.run("birth-histories/complete", {"data": made["simulated-survey-births"]})
        women = {"data": made["simulated-census-women"]}
        summary = underfive.run("birth-histories/summary", women | {"survey_date": CENSUS_DATE})
        table = underfive.run("tabulations", women)
        brass = underfive.run("indirect", {"data": table, "survey_date": CENSUS_DATE, "families": ["west"]})
        mixes = {"survey, summary census": [survey, summary], "survey, Brass census": [survey, brass]}
        for name, results in (mixes | {"Brass census": [brass]}).items():
            sources = [{"result": result["id"]} for result in results]
            request = {"sources": sources, "neighbours": made["simulated-survey-neighbours"], "ranks": False}
            rows = underfive.run("space-time", request).to_frame().merge(made["simulated-survey-truth"])
            limits = {column: rows[column] for column in ("value", "lower", "upper")}
            tallies[name].add(truth=rows["u5mr"], size=np.ones(len(rows)), **limits)
    for name, tally in tallies.items():
        yield tally.cell(METHOD, f"Simulated women: {name}")


def _cell(scenario, areas, runs, *, shock="none", change=None, options=None, years=YEARS, few=False) -> Cell:
    generator, tally = np.random.default_rng(0), Tally()
    method = f"{METHOD}, `{options['models'][0] if options else 'level: census'}`"
    for _ in range(runs):
        world = simulate_country(generator, areas, shock=shock)
        world, more = change(world) if change else (world, {})
        result = underfive.run("space-time", world.request(ranks=False, level="census", **(options or {}), **more))
        names = world.truth.index[: FEW if few else None]
        cells = pd.MultiIndex.from_product([names, years])
        estimates = pd.DataFrame(result["estimates"]).set_index(["area", "year"]).reindex(cells)
        tally.add(
            truth=world.truth.loc[names, years].to_numpy().ravel(),
            size=np.repeat(world.size[: len(names)], len(years)),
            direct=world.data.groupby(["area", "year"])["value"].mean().reindex(cells).to_numpy(),
            **{name: estimates[name].to_numpy(float) for name in ("value", "lower", "upper")},
        )
    return tally.cell(method, scenario, "option")


def _keeping(world: Country, rows: pd.Series) -> tuple[Country, dict]:
    """Some of the data. Every area is listed, so that one without data or neighbours is still estimated."""
    listed = pd.concat([world.neighbours, pd.DataFrame({"area": world.truth.index})])
    return replace(world, data=world.data[rows], neighbours=listed), {}


def _without_data(world):
    return _keeping(world, ~world.data["area"].isin(world.truth.index[:FEW]))


def _one_census(world):
    return _keeping(world, world.data["source"] == "census 2010")


def _split(world):
    """Sources from before 1998 see the first areas only in pairs, which need not even be alike."""
    splits = pd.DataFrame({"former": [f"Old {at // 2}" for at in range(FEW)], "area": world.truth.index[:FEW]})
    former = world.data["area"].map(splits.set_index("area")["former"])
    old = former.notna() & (world.data["source"].str[-4:] < "1998")
    pairs = (
        world.data[old].assign(area=former).groupby(["area", "year", "source", "source_type"], as_index=False).mean()
    )
    return replace(world, data=pd.concat([world.data[~old], pairs])), {"splits": splits}
