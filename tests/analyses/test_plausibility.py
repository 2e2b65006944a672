"""`implausible_rate` and `outlier`: they catch wrong data in any method, and leave real data alone."""

import numpy as np
import pandas as pd
import pytest

import underfive
from tests.analyses.counts_support import column, counts, example, warned
from tests.reference import shared
from underfive.methods.stats.plausibility import check, effective_births, known_range, outliers
from underfive.vocabulary.indicators import INDICATORS

CODES = {"implausible_rate", "outlier"}
ALL_AGES = counts((4000, 1500), (2500, 900), (1000, 450))
USUAL = [(4000, 120), (2500, 60), (1000, 41), (3000, 99), (800, 19), (5000, 170)]


def flagged(result, flag):
    return [row["area"] for row in result["estimates"] if flag in row["flags"]]


def notices(result, code):
    return [warning for warning in result["warnings"] if warning["code"] == code]


def real(name):
    return pd.read_csv(shared(f"reference/{name}.csv"))


@pytest.mark.parametrize("method", ["direct", "beta-binomial"])
def test_deaths_at_all_ages_are_not_an_infant_mortality(method):
    result = underfive.run(method, {"data": ALL_AGES})
    (warning,) = notices(result, "implausible_rate")
    assert flagged(result, "implausible_rate") == ["A", "B", "C"]
    assert "Infant mortality is 380 deaths per 1,000 live births in the data. This is above 150" in warning["message"]


@pytest.mark.parametrize("method", ["direct", "beta-binomial"])
@pytest.mark.parametrize(("births", "found"), [(7000, True), (70, False)])
def test_too_few_deaths_are_implausible_only_where_chance_cannot_explain_them(method, births, found):
    result = underfive.run(method, {"data": counts((births, 2 * found), (births, 0), (births, 3 * found))})
    assert ("implausible_rate" in warned(result)) is found
    assert len(flagged(result, "implausible_rate")) == 3 * found


def test_the_limits_follow_the_indicator_and_the_year():
    def doubted(indicator, year):
        data = counts((9000, 1620), (9000, 1700), year=year)
        return "implausible_rate" in warned(underfive.run("direct", {"data": data, "indicator": indicator}))

    assert [doubted("imr", 1960), doubted("imr", 2020), doubted("u5mr", 2020)] == [False, True, False]
    assert doubted("nmr", 1960)


def test_deaths_at_all_ages_in_a_young_population_are_found_without_a_year():
    assert "implausible_rate" in warned(underfive.run("direct", {"data": counts((9000, 1620), (9000, 1700))}))


@pytest.mark.parametrize("method", ["synthetic", "composite"])
@pytest.mark.parametrize(("deaths", "found"), [(230, True), (23, False), (0.4, False)])
def test_the_spread_between_areas_does_not_excuse_a_level(method, deaths, found):
    cells = [{"area": area, "group": group} for area in "AB" for group in "xy"]
    request = {
        "data": [cell | {"births": 500, "deaths": deaths} for cell in cells],
        "auxiliary": [cell | {"population": 1} for cell in cells],
    }
    assert ("implausible_rate" in warned(underfive.run(method, request))) is found


@pytest.mark.parametrize("indicator", INDICATORS)
def test_every_indicator_has_a_known_range(indicator):
    known = known_range(indicator, np.array([1900, np.nan, 2100]))
    assert ((known.lowest > 0) & (known.lowest < known.highest) & (known.highest <= known.highest_in_area)).all()


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.999])
def test_one_wrong_area_is_named_and_the_others_are_not(confidence):
    result = underfive.run("direct", {"data": counts(*USUAL, (900, 500)), "confidence": confidence})
    assert flagged(result, "outlier") == flagged(result, "implausible_rate") == ["G"]
    assert [(w["code"], w["area"]) for w in result["warnings"][:2]] == [("implausible_rate", "G"), ("outlier", "G")]


def test_an_area_that_reports_almost_nothing_is_an_outlier_but_a_tiny_area_is_not():
    result = underfive.run("direct", {"data": counts(*USUAL, (6000, 8), (3, 1), (20, 0), (1, 1))})
    assert (flagged(result, "outlier"), flagged(result, "implausible_rate")) == (["G"], [])


def test_areas_are_compared_within_their_own_year():
    old = counts(*((births, 5 * deaths) for births, deaths in USUAL[:3]), year=1980)
    assert not CODES & warned(underfive.run("direct", {"data": old + counts(*USUAL, year=2020)}))


def test_a_smoother_judges_the_rate_that_it_was_given():
    request = {"data": counts(*USUAL, (40, 30)), "prior": {"alpha": 300, "beta": 9700}}
    result = underfive.run("beta-binomial", request)
    assert result["estimates"][-1]["value"] < 35
    assert flagged(result, "outlier") == ["G"]


def test_a_rate_from_one_cluster_is_not_taken_as_exact():
    child = {"cluster": 1, "birth_cmc": 1400, "interview_cmc": 1440}
    data = [child | {"alive": "no", "age_at_death_months": 0}, child | {"alive": "yes"}]
    first = underfive.run("birth-histories/complete", {"data": data, "periods": 1})["estimates"][0]
    assert (first["value"], first["upper"]) == (pytest.approx(500), None)
    assert not CODES & set(first["flags"])


def test_wide_limits_outweigh_an_error_that_is_small_by_luck():
    rate, se, lower, upper = np.array([[0.052, 0.0006, 0.013, 0.143], [0.01, 0.00995, 0.00025, 0.0545]]).T
    assert effective_births(rate, se, lower, upper, 0.95) == pytest.approx([45, 100], rel=0.01)


def test_a_hidden_count_is_not_judged():
    result = underfive.run("direct", {"data": counts(*USUAL, (6000, 8), (9, 9)), "suppress": True})
    assert not CODES & warned(result)
    assert column(result["estimates"][-2:], "flags") == [["suppressed"]] * 2


def test_methods_on_census_data_are_checked_too():
    kachin = example("sub-area", "sub-area-kachin") | {"parents": [{"area": "Kachin", "imr": 0.0528}]}
    assert "implausible_rate" in warned(underfive.run("sub-area", kachin))
    austria = example("life-tables")
    austria["data"] = [row | {"deaths": row["deaths"] / 100} for row in austria["data"]]
    doubted = [row for row in underfive.run("life-tables", austria)["estimates"] if "implausible_rate" in row["flags"]]
    assert {"imr", "u5mr", "e0", "cdr"} <= set(column(doubted, "indicator"))


def test_the_flag_stays_with_the_area_in_a_later_method():
    first = underfive.run("direct", {"data": counts(*USUAL, (900, 200))})
    later = underfive.run("fay-herriot", {"data": {"result": first["id"]}})
    assert (flagged(later, "outlier"), column(notices(later, "outlier"), "area")) == (["G"], ["G"])


@pytest.mark.parametrize("method", ["direct", "beta-binomial"])
@pytest.mark.parametrize(("deaths", "expected"), [(10, []), (100, ["Forsyth"]), (1000, ["Forsyth"])])
def test_a_slip_of_the_keys_in_north_carolina(method, deaths, expected):
    data = real("counts/north-carolina-sids-1974-78")
    data.loc[data["area"] == "Forsyth", "deaths"] = deaths
    result = underfive.run(method, {"data": data})
    assert flagged(result, "outlier") == column(notices(result, "outlier"), "area") == expected
    assert "implausible_rate" not in warned(result)


@pytest.mark.parametrize(
    ("name", "most"), [("counts/estonia-2015-counties", 0), ("real/sweden_counts", 0), ("real/brazil_counts", 12)]
)
def test_real_counts_are_rarely_doubted(name, most):
    result = underfive.run("direct", {"data": real(name)})
    assert len(flagged(result, "outlier")) <= most
    assert flagged(result, "implausible_rate") == []


@pytest.mark.parametrize("names", [["paraiba-births.csv", "paraiba-deaths.csv"], ["us-states.tsv"]])
def test_offices_downloads_are_not_doubted(names):
    files = [shared(f"reference/downloads/{name}") for name in names]
    assert not CODES & warned(underfive.run("direct", {"data": {"join": files} if files[1:] else files[0]}))


def test_a_count_that_is_ten_times_too_large_is_found_unless_it_was_very_small():
    rows, generator, found = real("real/brazil_counts").query("year == 2019"), np.random.default_rng(0), []
    for _, state in rows.groupby(rows["area"] // 10_000):
        births, deaths = (state[name].to_numpy(float) for name in ("births", "deaths"))
        for area in generator.choice(len(state), 20):
            slipped = deaths * np.where(np.arange(len(state)) == area, 10, 1)
            if len(state) > 2 and 0 < slipped[area] <= births[area]:
                found.append(
                    (min(deaths[area], 5), outliers(slipped / births, births, np.zeros(len(state), int))[area])
                )
    shares = pd.DataFrame(found).groupby(0)[1].mean()
    assert shares[5] > 0.95
    assert shares[1] > 0.3


def doubted(rows, births, date, together):
    group = rows.groupby(together).ngroup().to_numpy()
    found = check(rows["value"].to_numpy() / 1000, np.asarray(births), group, known_range("u5mr", date.to_numpy(float)))
    return rows[(found.level_side != 0) | (found.area_side != 0) | (found.outlier_side != 0)]


def test_of_african_survey_estimates_only_two_absurd_ones_are_doubted():
    rows = real("real/africa_direct")
    q = rows["value"].to_numpy() / 1000
    births = effective_births(q, np.sqrt(rows["logit_var"].to_numpy()) * q * (1 - q), q, q, 0.95)
    found = doubted(rows, births, rows["start"] + 2.5, ["country", "survey", "start"])
    assert list(zip(found["area"], found["value"].round(), strict=True)) == [("moxico", 1), ("dakar", 888)]


@pytest.mark.parametrize(("name", "country"), [("igme_final", "iso"), ("africa_published", "country")])
def test_no_published_series_is_doubted(name, country):
    rows = real(f"real/{name}")
    assert doubted(rows, np.full(len(rows), 1e9), rows["year"], [country, "year"]).empty


def test_no_source_that_the_un_accepts_is_doubted():
    rows = real("real/igme_inputs").query("included == 1").dropna(subset=["value", "date"]).reset_index()
    assert doubted(rows, np.full(len(rows), 1e9), rows["date"], ["index"]).empty
