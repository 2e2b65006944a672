"""How `life-tables` reads missing ages, lone ages, the years that deaths cover, and survivors."""

import numpy as np
import pandas as pd
import pytest

import underfive
from tests.analyses.census_support import codes, column, estimate, refusal
from underfive.analyses.core.contract import passed_on
from underfive.analyses.routes.life_tables import METHOD
from underfive.analyses.routes.life_tables.years import possible_lengths

# Simulated. A separate life table gives imr 38.70, u5mr 53.93 and e0 65.45.
WHOLE = pd.DataFrame(
    {
        "age": [0, 1, *range(5, 90, 5)],
        "deaths": [40, 16, 5, 4, 6, 8, 9, 10, 11, 12, 14, 17, 21, 24, 30, 33, 36, 28, 25],
        "population": 50 * np.array([20, 80, 96, 92, 88, 80, 72, 64, 56, 48, 40, 34, 28, 22, 17, 12, 8, 4, 2]),
    }
)
RATES = WHOLE[["age"]].assign(mx=WHOLE["deaths"] / WHOLE["population"])
SINGLE = pd.DataFrame({"age": range(5), "deaths": [40, 8, 4, 2, 2], "population": 1000})
THREE_YEARS = WHOLE.assign(deaths=3 * WHOLE["deaths"])


def life_table(data, **options):
    return underfive.run("life-tables", {"data": data, **options})


def assert_right(result):
    found = [estimate(result, name)["value"] for name in ("imr", "u5mr", "e0")]
    assert found == pytest.approx([38.70, 53.93, 65.45], abs=0.05)
    assert result["warnings"] == []


def without(table, *ages):
    return table[~table["age"].isin(ages)]


@pytest.mark.parametrize(
    "gap",
    [
        without(WHOLE, 1),
        without(WHOLE, 1).assign(age=["<1", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]),
        *(pd.concat([without(SINGLE, *ages), WHOLE[2:]]) for ages in ([4], [3, 4], [2, 3, 4], [1], [2])),
    ],
)
def test_a_missing_age_in_childhood_is_refused(gap):
    data = pd.concat([WHOLE.assign(area="Whole"), gap.assign(area="Gap")])
    fault = refusal("life-tables", data=data)
    assert (fault.code, fault.area) == ("missing_group", "Gap")
    assert refusal("life-tables", data=gap).code == "missing_group"
    assert estimate(life_table(data, on_invalid="skip"), area="Whole")["value"] == pytest.approx(53.93, abs=0.005)


@pytest.mark.parametrize("gap", [without(RATES, 1), without(WHOLE, 1).assign(population=[1, *[6] * 17], deaths=0)])
def test_a_gap_that_cannot_be_proved_is_flagged(gap):
    result = life_table(gap)
    assert "age_group_in_doubt" in codes(result)
    assert "age_group_in_doubt" in estimate(result)["flags"]


def test_a_first_group_that_does_hold_five_years_passes():
    joined = pd.concat([pd.DataFrame([{"age": 0, "deaths": 56, "population": 5000}]), WHOLE[2:]])
    assert life_table(pd.concat([joined.assign(area="A"), WHOLE.assign(area="B")]))["warnings"] == []
    assert life_table(without(RATES, 1).astype({"age": object}).replace({"age": {0: "0-4"}}))["warnings"] == []


def test_an_area_without_the_oldest_row_of_the_others_is_named():
    result = life_table(pd.concat([WHOLE.assign(area="A"), WHOLE[:-1].assign(area="B")]))
    assert [(warning["code"], warning["area"]) for warning in result["warnings"]] == [("last_group_read_as_open", "B")]


def test_single_ages_to_four_give_under_five_mortality():
    q = [row["qx"] for row in life_table(SINGLE)["details"]["tables"]]
    rates = SINGLE[["age"]].assign(mx=SINGLE["deaths"] / 1000)
    for data in (SINGLE, SINGLE[::-1], rates, SINGLE[["age"]].assign(qx=q)):
        result = life_table(data)
        assert estimate(result)["value"] == pytest.approx(53.96, abs=0.005)
        assert codes(result) == ["last_group_read_as_closed"]
    assert estimate(life_table(WHOLE[:2]))["value"] == pytest.approx(53.93, abs=0.005)


@pytest.mark.parametrize("data", [RATES[:2], SINGLE[:2], SINGLE[:4], SINGLE.assign(population=[*[1000] * 4, 50_000])])
def test_a_last_age_that_may_not_end_at_five_gets_advice(data):
    result = life_table(data)
    assert estimate(result)["value"] is None
    assert "label it" in column(result["warnings"], "message", code="last_group_read_as_open")[0]


@pytest.mark.parametrize("heading", ["person_years", "Person-years", "exposure"])
@pytest.mark.parametrize("years", [1, 3])
def test_person_years_are_not_multiplied(heading, years, tmp_path):
    data = THREE_YEARS.drop(columns="population").assign(**{heading: 3 * WHOLE["population"]}, period="2018-2020")
    data.to_csv(tmp_path / "deaths.csv", index=False)
    for given in (data, tmp_path / "deaths.csv"):
        assert_right(life_table(given, years=years))


@pytest.mark.parametrize(("period", "years"), [("2018-2020", 1), ("2018–20", 1), ("2018 to 2020", 5), ("2020Q1", 1)])
def test_a_period_that_years_does_not_match_is_flagged(period, years):
    result = life_table(THREE_YEARS.assign(period=period), years=years)
    assert "years_in_doubt" in codes(result)
    assert all("years_in_doubt" in row["flags"] for row in result["estimates"])


@pytest.mark.parametrize("period", ["2018-01-01/2020-12-31", "2017-07-01 to 2020-07-01", "2018, 2019 and 2020"])
def test_periods_of_days_and_lists_of_years(period):
    assert possible_lengths(period) == [3]


def test_a_title_shows_the_years_that_deaths_cover(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("Deaths and population by age 2018-2020\n\n" + THREE_YEARS.to_csv(index=False))
    assert "years_in_doubt" in codes(life_table(path))
    assert estimate(life_table(path, years=3))["value"] == pytest.approx(53.93, abs=0.005)


@pytest.mark.parametrize("years", [1, 3])
def test_a_population_that_is_person_years_is_not_multiplied(years):
    yearly = pd.concat([WHOLE.assign(year=year) for year in (2018, 2019, 2020)]).to_dict("records")
    named = THREE_YEARS.drop(columns="population").assign(exposure=3 * WHOLE["population"]).to_dict("records")
    for data in ({"rows": yearly, "sum_over": ["year"]}, {"rows": named, "columns": {"population": "exposure"}}):
        assert estimate(life_table(data, years=years))["value"] == pytest.approx(53.93, abs=0.005)


@pytest.mark.parametrize("dated", [{}, {"year": 2019}])
def test_deaths_added_over_years_beside_one_population(dated):
    deaths = pd.concat([WHOLE[["age", "deaths"]].assign(year=year) for year in (2018, 2019, 2020)])
    data = {"join": [deaths, WHOLE[["age", "population"]].assign(**dated)], "sum_over": ["year"]}
    assert "years_in_doubt" in codes(life_table(data))
    assert estimate(life_table(data, years=3))["value"] == pytest.approx(53.93, abs=0.005)


def test_the_right_years_pass():
    assert_right(life_table(THREE_YEARS.assign(period="2018-2020"), years=3))
    assert_right(life_table(THREE_YEARS.assign(period="2019"), years=3))
    assert_right(life_table(WHOLE.assign(period="2018/19")))


def test_the_years_covered_are_passed_on():
    for result in (
        life_table(THREE_YEARS, years=3, date=2019.5),
        life_table(THREE_YEARS.assign(person_years=3 * WHOLE["population"], period="2018-2020")),
    ):
        assert set(passed_on(result, METHOD.passes_on).estimates["span"]) == {3}


def test_births_show_which_years_are_right():
    births = np.where(WHOLE["age"] == 0, 1034, np.nan)
    assert "years_in_doubt" in codes(life_table(THREE_YEARS.assign(births=3 * births)))
    assert "years_in_doubt" in codes(life_table(WHOLE.assign(births=births), years=3))
    assert_right(life_table(THREE_YEARS.assign(births=3 * births), years=3))
    assert_right(life_table(WHOLE.assign(births=births, period="2018-2020")))  # yearly means


@pytest.mark.parametrize(
    ("period", "lengths"),
    [
        ("2015-2020", [6, 5]),
        ("2018-2019", [2]),
        ("1999/01", [3, 2]),
        ("2018-01/2018-06", [0.5]),
        ("2018-03", [1 / 12]),
        ("2018-03-01", []),
        ("before the war", []),
    ],
)
def test_the_lengths_of_periods(period, lengths):
    assert possible_lengths(period) == pytest.approx(lengths)


@pytest.mark.parametrize("radix", [1, 100_000])
def test_survivors_give_the_table_of_their_q(radix):
    printed = pd.DataFrame(life_table(WHOLE)["details"]["tables"])
    survivors = printed[["age"]].assign(lx=printed["lx"] * radix / 100_000)
    by_q = [row["value"] for row in life_table(printed[["age", "qx"]])["estimates"]]
    extinct = pd.DataFrame({"age": [90, 95], "lx": 0})
    for data in (survivors, survivors[::-1], pd.concat([survivors, extinct])):
        assert [row["value"] for row in life_table(data)["estimates"]] == pytest.approx(by_q)
    assert_right(life_table(survivors.assign(ax=printed["ax"])))
    assert estimate(life_table(survivors[:3]))["value"] == pytest.approx(53.93, abs=0.005)
    assert estimate(life_table(without(survivors, 1)))["value"] == pytest.approx(53.93, abs=0.005)


def test_person_years_lived_are_not_taken_for_survivors(tmp_path):
    printed = pd.DataFrame(life_table(WHOLE)["details"]["tables"])
    printed[["age", "Lx", "lx"]].to_csv(tmp_path / "table.csv", index=False)
    assert estimate(life_table(tmp_path / "table.csv"))["value"] == pytest.approx(53.93, abs=0.005)
    assert refusal("life-tables", data=printed[["age", "Lx"]]).code == "missing_column"
    assert "Lx" in refusal("life-tables", data=printed[["age"]].assign(lx=printed["Lx"])).message
    blank = printed[["age"]].assign(lx=printed["lx"].where(printed["age"] != 20))
    assert refusal("life-tables", data=blank).code == "missing_value"
