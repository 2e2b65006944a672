"""`indirect` by duration of marriage, with older mothers, the user's coefficients, other sources and many areas."""

import numpy as np
import pandas as pd
import pytest

import underfive
from scripts import fit_brass_multipliers as simulation
from tests.analyses.census_support import AGES, PANAMA, codes, column, estimate, refusal, rows
from underfive.analyses.core.contract import passed_on
from underfive.analyses.routes.indirect import METHOD
from underfive.methods.brass.groupings import coefficients
from underfive.methods.constants import FAMILIES
from underfive.methods.life_tables.model_tables import Model
from underfive.settings import Settings

DURATIONS = ["0-4", "5-9", "10-14", "15-19", "20-24", "25-29", "30-34"]
# West level 17 with steady mortality, simulated by a program other than our script.
MARRIED = {
    "years_since_first_marriage": DURATIONS,
    "women": [10_000] * 7,
    "children_ever_born": [7654, 26918, 42441, 53348, 59639, 62089, 62538],
    "children_dead": [596, 2633, 4600, 6202, 7450, 8444, 9351],
}
TRUE_Q = [0.0941, 0.1014, 0.1100, 0.1201, 0.1278, 0.1392, 0.1547]
OLDER = [
    {"age_group": "50-54", "women": 800, "children_ever_born": 4600, "children_dead": 700},
    {"age_group": "55-59", "women": 700, "children_ever_born": 4000, "children_dead": 720},
]


def indirect(data=None, **options):
    return underfive.run("indirect", {"data": data or rows(), **options})


def married(data=None, **options):
    return indirect(data or rows(MARRIED, age_group=None), grouping="marriage_duration", **options)


def series(result, name, **where):
    return column(result["details"]["series"], name, **where)


def own_table(grouping, groups, **changes):
    table = pd.DataFrame(coefficients("west", grouping).T[: len(groups)], columns=list("xabcdefg"))
    return table.assign(group=groups, **changes).to_dict("records")


def test_duration_of_marriage_finds_the_true_mortality():
    result = married(survey_date=2020)
    assert series(result, "x") == [2, 3, 5, 10, 15, 20, 25]
    assert series(result, "qx") == pytest.approx(TRUE_Q, rel=0.005)
    assert series(result, "u5mr") == pytest.approx([110] * 7, rel=0.005)
    assert series(married(conversion="logit"), "u5mr") == pytest.approx([110] * 7, rel=0.02)
    assert estimate(result)["date"] == pytest.approx(2020 - (2.98 + 5.42) / 2, abs=0.3)
    assert series(result, "flags") == [[]] * 5 + [["long_recall"]] * 2
    assert codes(result) == ["own_coefficients"]


@pytest.mark.parametrize("family", ["north", "chilean"])
@pytest.mark.parametrize(("grouping", "groups"), [("marriage_duration", DURATIONS), ("age", [*AGES, "50-54", "55-59"])])
def test_our_coefficients_follow_a_decline_in_a_population_that_they_were_not_fitted_to(family, grouping, groups):
    children = 1e6 * simulation.children_by_age(grouping, (14.2, 0.55), 0.8, 5)
    counts = {
        "children_ever_born": children.sum(axis=1),
        "children_dead": children @ simulation.mortality(family).falling,
    }
    data = rows({name: list(cells) for name, cells in counts.items()}, age_group=groups, women=1e6)
    result, own = indirect(data, grouping=grouping, families=[family]), slice(7 if grouping == "age" else 0, None)
    e0 = simulation.LAST_LEVEL - simulation.YEARLY_GAIN * np.array(series(result, "years_before"))
    truth = 1000 * Model(family, "both").tables(e0).dying_by(5)
    assert series(result, "u5mr")[own] == pytest.approx(truth[own], rel=0.025)


def test_the_last_durations_may_be_open_or_absent():
    data = rows(MARRIED, age_group=None, years_since_first_marriage=[*DURATIONS[:-1], "30+"])
    assert married(data)["estimates"] == married(data[:5])["estimates"] == married()["estimates"]
    assert "groups_left_out" in codes(married(data))
    assert refusal("indirect", data=data[1:], grouping="marriage_duration").code == "missing_group"


def test_ages_and_durations_are_not_taken_for_each_other():
    assert '"grouping": "marriage_duration"' in refusal("indirect", data=rows(MARRIED, age_group=None)).message
    assert '"grouping": "age"' in refusal("indirect", data=rows(), grouping="marriage_duration").message
    checked = underfive.run("data-quality", {"data": rows(MARRIED, age_group=None)})
    assert (checked["details"]["grouping"], checked["warnings"]) == ("marriage_duration", [])


def test_the_users_coefficients_replace_ours():
    table = own_table("marriage_duration", DURATIONS[:6], a=1.1, b=0, c=0, e=[*range(1, 7)], f=0, g=0)
    result = married(coefficients=table[::-1])
    assert series(result, "qx") == pytest.approx([1.1 * share for share in series(result, "proportion_dead")])
    assert series(result, "years_before") == [*range(1, 7)]
    assert codes(result) == ["groups_left_out"]
    assert indirect(coefficients=own_table("age", AGES))["estimates"] == indirect()["estimates"]


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (own_table("age", AGES[:6]), "missing_group"),
        (own_table("age", AGES, family="north"), "missing_group"),
        (own_table("age", DURATIONS), "unknown_group"),
        (own_table("age", AGES, x=4), "out_of_range"),
    ],
)
def test_unusable_coefficients_are_refused(table, code):
    fault = refusal("indirect", data=rows(), coefficients=table)
    assert (fault.code, fault.field.split(".")[0]) == (code, "coefficients")


@pytest.mark.parametrize("options", [{}, {"families": ["general", "east"], "conversion": "logit", "headline": "trend"}])
def test_mothers_aged_50_to_59_add_two_points_and_change_nothing_else(options):
    plain = rows(area="A", births_last_year=200) + rows(area="B", births_last_year=200)
    result, without = indirect(plain + [row | {"area": "B"} for row in OLDER], **options), indirect(plain, **options)
    added = [row for row in result["details"]["series"] if row not in without["details"]["series"]]
    assert {(row["area"], row["x"], *row["flags"]) for row in added} == {("B", x, "long_recall") for x in (25, 30)}
    assert all(row["u5mr_lower"] < row["u5mr"] < 1000 * row["qx"] for row in added)
    assert (result["estimates"], result["warnings"]) == (without["estimates"], without["warnings"])


def test_the_corrections_keep_to_ages_15_to_49():
    assert "groups_left_out" in codes(
        indirect(rows() + OLDER, hiv="ward_zaba", hiv_prevalence=0.1, hiv_prevalence_15_19=0.02)
    )
    women, share = np.array(PANAMA["women"]), np.array([0.6, 0.3, 0.1, 0.06, 0.05, 0.04, 0.04])
    data = rows(childless=list(share * women), parity_not_stated=list((0.01 + 0.2 * share) * women))
    assert (
        indirect(data + OLDER, el_badry=True)["details"]["el_badry"]
        == indirect(data, el_badry=True)["details"]["el_badry"]
    )


def test_the_series_passed_on_marks_young_mothers_and_lacks_the_long_ago():
    for result, young, last in (
        (indirect(rows() + OLDER, survey_date=1976), {"15-19", "20-24"}, "45-49"),
        (married(survey_date=1976), {"0-4"}, "20-24"),
    ):
        passed = passed_on(result, METHOD.passes_on).series
        assert (set(passed["group"][passed["young_mothers"]]), passed["group"].iloc[-1]) == (young, last)


def test_a_column_dates_each_area_unless_the_option_does():
    data = rows(area="A", date="1976-09") + rows(area="B", year=1980)
    dates = [estimate(indirect(survey_date=date))["date"] for date in ("1976-09", 1980.5, 2000)]
    assert column(indirect(data)["estimates"], "date", indicator="imr") == pytest.approx(dates[:2])
    assert column(indirect(data, survey_date=2000)["estimates"], "date", indicator="imr") == pytest.approx(
        dates[2:] * 2
    )
    for unusable in (rows(year=[1970, *[1980] * 6]), rows(date="dry season")):
        assert (codes(indirect(unusable)), estimate(indirect(unusable))["date"]) == (["date_not_used"], None)
        assert codes(indirect(unusable, survey_date=2000)) == []


def test_other_sources_stand_beside_the_series():
    result = underfive.run("indirect", METHOD.example("indirect-timor-leste"))
    igme = result["details"]["other_sources"][0]
    dates, rates = (series(result, name, family="west")[::-1] for name in ("date", "u5mr"))
    assert (igme["area"], igme["source"], igme["value"]) == ("Timor-Leste", "UN IGME", 123.6)
    assert igme["brass"] == pytest.approx(np.interp(1997.5, dates, rates))
    assert igme["percent_difference"] == pytest.approx(100 * (igme["brass"] / 123.6 - 1))


def test_an_earlier_result_is_another_source_and_no_part_of_the_data():
    earlier = indirect(rows(area="A", parent="P") + rows(area="Z", parent="P"), survey_date=1976)
    data = rows(area="A", parent="P", children_dead=[2 * dead for dead in PANAMA["children_dead"]])
    result = indirect(data, survey_date=1976, other_sources={"result": earlier["id"]})
    compared = result["details"]["other_sources"]
    assert column(compared, "percent_difference", area="A", indicator="u5mr") == [pytest.approx(100, abs=8)]
    assert column(compared, "brass", area="Z") == [None] * 3
    assert codes(result) == ["sources_not_compared"]
    assert not set(result["provenance"]["datasets"]) & set(earlier["provenance"]["datasets"])


def test_a_large_request_keeps_one_familys_series_and_a_larger_one_is_refused():
    data = [row for area in range(4) for row in rows(area=area)]
    whole = indirect(data, families=list(FAMILIES))
    with Settings(max_result_rows=1000).applied():
        result = indirect(data, families=list(FAMILIES), seed=1)
    assert set(series(result, "family")) == {"west"}
    assert result["details"]["families"] == whole["details"]["families"]
    assert "series_shortened" in codes(result)
    with Settings(max_result_rows=200).applied():
        assert refusal("indirect", data=data).code == "limit_exceeded"
