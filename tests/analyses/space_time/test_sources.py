"""Biased sources, incomplete registers, and sources for regions or the nation."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.biased_sources import simulate_biased_country
from tests.analyses.space_time.reading import codes, coverage, flags, grid, run

YEARS = range(2000, 2010)
TRUTH = pd.Series([50.0, 60, 70, 80, 95, 110, 130, 150], list("ABCDEFGH"))
BIRTHS = pd.DataFrame({"area": TRUTH.index, "parent": ["North"] * 4 + ["South"] * 4, "births": [9000, 3000] * 4})


def source(name, kind, factor=1.0, rates=TRUTH, error=0.03):
    """Steady rates, seen with a little noise and multiplied by `factor`."""
    rows = (
        (rates * factor).rename("value").rename_axis("area").reset_index().merge(pd.Series(YEARS, name="year"), "cross")
    )
    noise = np.random.default_rng(list(name.encode())).normal(0, error, len(rows))
    return rows.assign(value=rows["value"] * np.exp(noise), se=rows["value"] * error, source=name, source_type=kind)


def register(completeness, kind="registration"):
    rows = source("register", kind, completeness).drop(columns="se").assign(births=20_000)
    return rows.assign(deaths=(20 * rows.pop("value")).round())


def fit(*sources, **options):
    return run({"data": pd.concat(sources), "ranks": False} | options)


def over_truth(result):
    return grid(result).mean(axis=1) / TRUTH


def by_source(result):
    return result.to_frame("sources").set_index("source")


SURVEY, LOW_CENSUS = source("survey", "survey"), source("census", "census", 0.5)
COMPLETENESS = pd.Series(np.linspace(0.8, 0.25, 8), TRUTH.index)


def test_a_census_that_misses_half_the_deaths_does_not_set_the_level():
    result = fit(SURVEY, source("second survey", "survey"), LOW_CENSUS)
    assert over_truth(result).between(0.9, 1.08).all()
    sources = by_source(result)
    assert sources.loc["census", "bias_lower"] < -0.5 < sources.loc["census", "bias_upper"] < -0.3
    assert sources["share"].sum() == pytest.approx(1)
    assert sources.loc["census", "share"] < 0.15
    assert "sources_disagree" in codes(result)


@pytest.mark.parametrize(
    "options", [{"level": "census"}, {"models": ["linear"]}, {"source_priors": {"survey": {"offset": 3}}}], ids=str
)
def test_the_census_can_be_asked_to_set_the_level(options):
    assert over_truth(fit(SURVEY, LOW_CENSUS, **options)).between(0.45, 0.55).all()


def test_disagreement_is_judged_by_its_size_and_not_its_significance():
    precise = [source("survey", "survey", error=0.002), source("census", "census", 1.08, error=0.002)]
    assert "sources_disagree" not in codes(fit(*precise))
    vague = [source("survey", "survey", error=0.3), source("census", "census", 1.5, error=0.3)]
    assert "sources_disagree" in codes(fit(*vague))


def test_a_census_alone_allows_for_the_whole_spread_of_real_censuses():
    result = fit(source("census", "census"))
    assert np.log(grid(result, "upper") / grid(result, "lower")).min(axis=None) == pytest.approx(3.92 * 0.27, 0.05)


def test_rows_without_a_type_have_no_prior_and_say_so():
    typed, untyped = fit(SURVEY), fit(SURVEY.drop(columns="source_type"))
    assert "untyped_source" in codes(untyped) - codes(typed)
    typed_width, untyped_width = (np.log(grid(r, "upper") / grid(r, "lower")).mean(axis=None) for r in (typed, untyped))
    assert typed_width > 3.92 * 0.12 > 2 * untyped_width


@pytest.mark.parametrize("kind", ["registration", "facility"])
def test_incomplete_records_leave_the_levels_alone_and_get_their_completeness(kind):
    result = fit(SURVEY, register(COMPLETENESS, kind))
    assert over_truth(result).between(0.93, 1.07).all()
    found = result.to_frame("completeness").set_index("area").loc[TRUTH.index]
    assert found["value"].to_numpy() == pytest.approx(COMPLETENESS, rel=0.07)
    assert COMPLETENESS.between(found["lower"], found["upper"]).all()
    assert by_source(result).loc["register", "share"] < 0.02
    assert "incomplete_register" in codes(result)


def test_an_incomplete_register_shows_a_shock_that_a_survey_blurs():
    records = register(COMPLETENESS)
    records.loc[records["year"] == 2004, "deaths"] *= 1.5
    periods = SURVEY[SURVEY["year"].isin([2002, 2007])].assign(span=5)
    rates = grid(fit(periods, records)).mean()
    assert rates[2004] / rates[[2003, 2005]].mean() == pytest.approx(1.5, rel=0.08)


@pytest.mark.parametrize("kind", ["facility", "census"])
def test_counts_that_never_change_can_join_a_regional_survey(kind):
    steady = source("steady", kind).assign(births=10**6, deaths=60_000).drop(columns=["value", "se"])
    regions = source("survey", "survey", rates=pd.Series({"North": 65.0, "South": 65.0}))
    assert grid(fit(steady, parent_data=regions, weights=BIRTHS)).to_numpy() == pytest.approx(65, rel=0.06)


def test_a_complete_register_sets_the_level():
    result = fit(SURVEY, register(0.8).assign(complete=True))
    assert over_truth(result).between(0.77, 0.83).all()
    assert not result["details"]["completeness"]


def test_records_alone_are_flagged_unless_complete():
    alone, complete = fit(register(COMPLETENESS)), fit(register(COMPLETENESS).assign(complete="yes"))
    assert over_truth(alone).to_numpy() == pytest.approx(COMPLETENESS, rel=0.04)
    assert "recorded_only" in flags(alone, "A") & codes(alone)
    assert "recorded_only" not in flags(complete, "A") | codes(complete)


@pytest.mark.parametrize("field", ["parent_data", "data"])
def test_a_survey_by_region_corrects_a_census_by_district(field):
    weighted = BIRTHS.assign(deaths=BIRTHS["births"] * TRUTH.to_numpy()).groupby("parent")[["deaths", "births"]].sum()
    regions = weighted["deaths"] / weighted["births"]
    surveys = pd.concat([source(name, "survey", rates=regions) for name in ("first", "second")])
    request = {"data": pd.concat([LOW_CENSUS, surveys])} if field == "data" else {"data": LOW_CENSUS, field: surveys}
    result = run(request | {"weights": BIRTHS})
    assert over_truth(result).between(0.88, 1.08).all()
    assert by_source(result)["level"].to_dict() == {"census": "area", "first": "parent", "second": "parent"}


def test_districts_add_up_to_an_official_series_whatever_the_surveys_say():
    official = pd.DataFrame(
        {"area": "all", "year": YEARS, "source_type": "official", "value": np.linspace(120, 100, 10)}
    )
    official = official.assign(lower=official["value"] / 1.1, upper=official["value"] * 1.1)
    for factor in (1, 0.6):
        result = fit(source("survey", "survey", factor), parent_data=official, weights=BIRTHS, confidence=0.9)
        mean = np.average(grid(result), axis=0, weights=BIRTHS["births"])
        assert mean == pytest.approx(official["value"], rel=1e-4)
        assert grid(result, "upper", "parents").loc["all"].to_numpy() == pytest.approx(official["upper"], rel=0.01)
        assert by_source(result)["share"].to_dict() == {"survey": 0, "official": 1}


@pytest.fixture(scope="module")
def world():
    return simulate_biased_country(np.random.default_rng(0), 18)


@pytest.fixture(scope="module")
def everything(world):
    return world.request(*world.sources, target=150)


@pytest.fixture(scope="module")
def result(everything):
    return run(everything)


def test_all_sources_together_hold_the_truth(world, result):
    assert coverage(result, world.truth) > 0.88
    assert np.sqrt(np.square(np.log(grid(result) / world.truth)).mean(axis=None)) < 0.12


def test_deaths_and_averted_deaths_follow_from_rates_and_births(world, result):
    births, rates = world.births.set_index("area")["births"], grid(result)
    for column, per_thousand in {"value": rates, "averted": (rates - 150).clip(lower=0)}.items():
        found, expected = grid(result, column, "deaths"), per_thousand.mul(births / 1000, axis=0)
        pd.testing.assert_frame_equal(found.loc[expected.index], expected, atol=0.01)
        assert found.loc["all"].to_numpy() == pytest.approx(expected.sum(), rel=1e-4)
    widths = grid(result, "upper", "deaths") - grid(result, "lower", "deaths")
    assert (widths.loc["all"] < 0.8 * widths.drop("all").sum()).all()  # the areas' own errors partly cancel


def _tables(result):
    tables = {"estimates": result["estimates"], **result["details"]}
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items() if isinstance(rows, list) and rows}
    keys = ["area", "source", "effect", "measure", "year", "date"]
    del frames["neighbours"], frames["components"], frames["models"]
    return {name: f.sort_values([key for key in keys if key in f], ignore_index=True) for name, f in frames.items()}


def test_every_table_is_the_same_in_any_order_of_rows(everything, result):
    shuffled = {name: t.sample(frac=1, random_state=1) for name, t in everything.items() if isinstance(t, pd.DataFrame)}
    other = _tables(run(everything | shuffled))
    for name, table in _tables(result).items():
        pd.testing.assert_frame_equal(table, other[name], rtol=1e-4, obj=name)


def test_limits_are_steady_between_seeds(everything, result):
    one, other = _tables(result), _tables(run(everything | {"seed": 1}))
    limits = [(name, "") for name in ("estimates", "parents", "inequality", "completeness", "deaths")]
    for name, prefix in [*limits, ("declines", "percent_"), ("deaths", "averted_"), ("decisions", "rank_")]:
        a, b = (tables[name][[f"{prefix}lower", f"{prefix}upper"]].to_numpy(float) for tables in (one, other))
        assert 0 < np.abs(a - b).mean() / np.diff(a).mean() < 0.02, name
