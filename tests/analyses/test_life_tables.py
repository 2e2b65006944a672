import numpy as np
import pandas as pd
import pytest

import underfive
from tests.analyses.census_support import codes, column, estimate, refusal
from tests.reference import shared
from underfive.analyses.routes.life_tables import METHOD

PRINTED = pd.DataFrame(METHOD.example()["data"])  # Austrian males, 1992: Preston, Heuveline and Guillot (2001), p. 49
AUSTRIA = PRINTED.drop(columns=["area", "ax"])


def life_table(data=AUSTRIA, **options):
    return underfive.run("life-tables", {"data": data, "sex": "male"} | options)


def table(result, name, **where):
    return column(result["details"]["tables"], name, **where)


def with_cell(age, /, **cells):
    data = AUSTRIA.astype(object)
    for name, value in cells.items():
        data.loc[data["age"] == age, name] = value
    return data


def reference(name):
    return pd.read_csv(shared(f"reference/life-tables/{name}.csv"))


def test_austria_with_its_printed_ax_is_the_printed_table():
    result = life_table(PRINTED)
    assert table(result, "qx")[:3] == pytest.approx([0.008672, 0.001479, 0.000766], abs=1e-6)
    first, last = result["details"]["tables"][0], result["details"]["tables"][-1]
    assert (first["dx"], first["Lx"], last["lx"]) == pytest.approx((867, 99_192, 21_134), abs=1)
    assert (first["ex"], last["ex"]) == pytest.approx((72.889, 5.247), abs=0.001)
    assert first["Tx"] == pytest.approx(sum(table(result, "Lx")))
    assert estimate(result, "cdr")["value"] == pytest.approx(
        1000 * AUSTRIA["deaths"].sum() / AUSTRIA["population"].sum()
    )
    assert estimate(result, "u5mr")["value"] == pytest.approx(10.14, abs=0.01)


def test_every_row_of_austria():
    printed = reference("austria-1992-male")
    result = life_table(printed[["age", "population", "deaths", "ax"]])
    for name, tolerance in (("qx", 1.1e-6), ("lx", 1), ("ex", 0.0011)):
        assert table(result, name) == pytest.approx(printed[name].tolist(), abs=tolerance)


@pytest.mark.parametrize(
    ("options", "e0"),
    [
        ({}, 72.897),
        ({"closure": "extrapolated"}, 72.831),
        ({"ax_method": "keyfitz"}, 72.898),
        ({"ax_method": "midpoint"}, 72.851),
        ({"a0_method": "andreev_kingkade"}, 72.897),
    ],
)
def test_each_rule_gives_the_e0_of_an_independent_implementation(options, e0):
    assert estimate(life_table(**options), "e0")["value"] == pytest.approx(e0, abs=0.001)


def test_the_rules_for_ax():
    m0 = 419 / 47925
    assert table(life_table(), "ax")[:2] == pytest.approx(
        [0.045 + 2.684 * m0, 1.651 - 2.816 * m0], abs=0.002
    )  # table 3.3
    assert table(life_table(a0_method="andreev_kingkade"), "ax")[0] == pytest.approx(0.14929 - 1.99545 * m0)
    assert table(life_table(ax_method="keyfitz"), "ax")[3] == pytest.approx(3.387, abs=0.001)
    assert table(life_table(with_cell(0, deaths=9000)), "ax")[:2] == pytest.approx([0.33, 1.352])
    both, male, female = (table(life_table(sex=sex), "ax")[0] for sex in ("both", "male", "female"))
    assert both == pytest.approx((1.05 * male + female) / 2.05, abs=1e-6)


def test_mortpaks_liftb_example():
    printed = reference("mortpak-liftb-female")
    result = life_table(printed[["age", "mx"]], sex="female", closure="extrapolated")
    assert table(result, "ex") == pytest.approx(printed["ex"].tolist(), abs=0.002)
    assert table(result, "mx")[-1] == pytest.approx(printed["mx"].iloc[-1], abs=1e-4)


def test_the_uns_printed_table_from_its_m_or_its_q():
    printed = reference("un-1982-latin-american-male").query("e0 == 35")
    for given in ("mx", "qx"):
        result = life_table(printed[["age", given]], closure="extrapolated")
        assert table(result, "ex") == pytest.approx(printed["ex"].tolist(), abs=0.005)


def test_chiangs_intervals():
    peer = reference("chiang-interval-example")
    result = life_table(peer[["age", "population", "deaths"]].assign(ax=[0.1, 2, *[2.5] * 18]))
    for ours, theirs in (("ex", "ex"), ("ex_lower", "lower95"), ("ex_upper", "upper95")):
        assert table(result, ours) == pytest.approx(peer[theirs].tolist(), abs=1e-4)


@pytest.mark.parametrize("ax_method", ["greville", "keyfitz", "midpoint"])
def test_tables_rebuilt_from_m_or_q_agree(ax_method):
    first = life_table(ax_method=ax_method)
    rows = pd.DataFrame(first["details"]["tables"])
    by_q = rows[["age", "qx"]].assign(mx=rows["mx"].where(rows["age"] == 85))
    for data in (rows[["age", "mx"]], by_q, rows[["age", "qx", "ax"]]):
        rebuilt = life_table(data, ax_method=ax_method)
        assert table(rebuilt, "ex") == pytest.approx(table(first, "ex"), abs=1e-6)
        assert estimate(rebuilt, "e0")["lower"] is None


def test_q_alone_is_closed_by_extrapolation_and_says_so():
    result = life_table(pd.DataFrame(life_table()["details"]["tables"])[["age", "qx"]])
    assert estimate(result, "e0")["value"] == pytest.approx(72.831, abs=0.001)
    assert (codes(result), result["details"]["areas"][0]["closure"]) == (["other_closure"], "extrapolated")


def test_extrapolation_falls_back_on_erratic_rates_and_says_so():
    data = with_cell(75, deaths=0)
    result = life_table(data, closure="extrapolated")
    assert result["estimates"] == life_table(data)["estimates"]
    assert (codes(result), result["details"]["areas"][0]["closure"]) == (["other_closure"], "reciprocal")


def test_births_give_the_infant_rate():
    result = life_table(with_cell(0, births=48_500))
    assert estimate(result, "imr")["value"] == pytest.approx(1000 * 419 / 48_500)
    assert estimate(result, "imr")["se"] == pytest.approx(1000 * np.sqrt(419) / 48_500, rel=0.01)


def test_pooled_years_narrow_the_interval_and_keep_the_rates():
    one, four = life_table(), life_table(AUSTRIA.assign(deaths=4 * AUSTRIA["deaths"]), years=4, date=1992.5)
    for name in ("imr", "e0", "cdr"):
        assert estimate(four, name)["value"] == pytest.approx(estimate(one, name)["value"])
        assert estimate(four, name)["se"] == pytest.approx(estimate(one, name)["se"] / 2)
    assert estimate(four, "e0")["year"] == 1992


def test_no_infant_deaths_is_a_zero_with_the_exact_upper_limit():
    found = estimate(life_table(with_cell(0, deaths=0, population=100)), "imr")
    assert (found["value"], found["lower"], found["flags"]) == (0, 0, ["no_deaths"])
    assert found["upper"] == pytest.approx(1000 * (1 - 0.025 ** (1 / 100)))


@pytest.mark.parametrize(
    ("data", "flag"),
    [
        (with_cell(85, deaths=0), "open_group_unknown"),
        (with_cell(40, deaths=0, population=0), "no_population"),
        (AUSTRIA[:3], "ages_not_covered"),
        (AUSTRIA[:2].assign(age=["<1", "1-4"]), "ages_not_covered"),
    ],
)
def test_without_e0_the_child_rates_stand(data, flag):
    result = life_table(data)
    assert estimate(result, "e0")["value"] is None
    assert flag in estimate(result, "e0")["flags"]
    assert estimate(result, "u5mr") == estimate(life_table(), "u5mr")


@pytest.mark.parametrize("ax_method", ["greville", "keyfitz", "midpoint"])
def test_a_very_high_rate_keeps_q_below_one(ax_method):
    result = life_table(with_cell(75, deaths=50_000), ax_method=ax_method)
    assert table(result, "qx", age=75) == pytest.approx([1 - np.exp(-5 * 50_000 / 73_694)], abs=0.03)
    assert min(table(result, "lx")) > 0


def test_areas_may_differ_in_ages_sex_and_order():
    under_five = pd.DataFrame([{"age": "0-4", **AUSTRIA[:2][["population", "deaths"]].sum()}])
    parts = {"adults": AUSTRIA[4:], "joined": pd.concat([under_five, AUSTRIA[2:]]), "reversed": AUSTRIA[::-1]}
    women = AUSTRIA.assign(area="reversed", sex="female")
    result, whole = life_table(pd.concat([*(d.assign(area=name) for name, d in parts.items()), women])), life_table()
    assert column(result["estimates"], "area", indicator="e0") == [*parts, "reversed"]
    assert table(result, "ex", area="reversed", sex="male") == pytest.approx(table(whole, "ex"))
    assert table(result, "ex", area="adults") == pytest.approx(table(whole, "ex")[4:], abs=0.01)
    assert estimate(result, "e0", area="adults")["flags"] == ["ages_not_covered"]
    assert estimate(result, "imr", area="joined")["value"] is None
    assert estimate(result, "u5mr", area="joined")["value"] == pytest.approx(estimate(whole, "u5mr")["value"], rel=0.02)


def test_single_years_with_one_rate_give_its_reciprocal():
    result = life_table(pd.DataFrame({"age": range(101), "mx": 0.02}))
    assert estimate(result, "e0")["value"] == pytest.approx(50, abs=0.01)


def test_a_last_group_with_an_end_is_read_as_open_aloud():
    result = life_table(with_cell(85, age="85-99"))
    assert result["estimates"] == life_table()["estimates"]
    assert codes(result) == ["last_group_read_as_open"]


def test_missing_deaths_make_e0_implausible():
    flags = estimate(life_table(AUSTRIA.assign(deaths=AUSTRIA["deaths"] / 5)), "e0")["flags"]
    assert flags == ["implausible_e0", "implausible_rate"]


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        *((AUSTRIA[AUSTRIA["age"] != age], "missing_group", "missing") for age in (5, 10, 40, 75, 80)),
        (with_cell(40, age="40-49"), "missing_group", "overlap"),
        (with_cell(40, age="40+"), "missing_group", "overlap"),
        (with_cell(45, age="40-44"), "repeated_row", "same age"),
        (with_cell(85, age=999), "out_of_range", "unknown ages"),
        (AUSTRIA[:1], "missing_group", "only"),
        (with_cell(40, deaths=None), "missing_value", "Write 0"),
        (with_cell(40, population=0), "impossible_count", "swapped"),
        (AUSTRIA.rename(columns={"deaths": "population", "population": "deaths"}), "impossible_count", "swapped"),
        (with_cell(0, births=400), "impossible_count", "births"),
        (with_cell(25, births=400), "invalid_value", "age 0"),
        (with_cell(40, ax=42.5), "out_of_range", "within"),
        (AUSTRIA[["age"]].assign(mx=8.7), "out_of_range", "per 1,000"),
        (AUSTRIA[["age"]].assign(qx=0.1), "out_of_range", "open"),
    ],
)
def test_refusals(data, code, words):
    fault = refusal("life-tables", data=data)
    assert fault.code == code
    assert words in fault.message


@pytest.mark.parametrize("options", [{}, {"ax_method": "keyfitz", "closure": "extrapolated"}])
def test_villages_get_a_sound_table_or_a_reason(options):
    generator = np.random.default_rng(1)
    population = generator.poisson(np.outer(generator.choice([2e-5, 3e-4, 3e-3], 300), AUSTRIA["population"]))
    deaths = generator.poisson(population * (2 * AUSTRIA["deaths"] / AUSTRIA["population"]).to_numpy())
    data = pd.concat([AUSTRIA] * 300).assign(population=population.ravel(), deaths=deaths.ravel())
    result = life_table(data.assign(area=np.repeat(range(300), len(AUSTRIA))), **options)
    assert all(0 <= q <= 1 for q in table(result, "qx") if q is not None)
    for row in result["estimates"]:
        if row["value"] is None:
            assert {"no_population", "open_group_unknown"} & set(row["flags"])
        else:
            assert 0 <= row["lower"] <= row["value"] < row["upper"]


@pytest.mark.parametrize(
    ("name", "times", "dates"), [("year", [1992, 1982], [1992.5, 1982.5]), ("period", ["new", "old"], [2000, 2000])]
)
def test_each_time_has_its_own_table(name, times, dates):
    earlier = AUSTRIA.assign(deaths=2 * AUSTRIA["deaths"])
    data = pd.concat([AUSTRIA.assign(**{name: times[0]}), earlier.assign(**{name: times[1]})]).sort_values("age")
    result = life_table(data, date=2000)
    for time, date, alone in zip(times, dates, (life_table(), life_table(earlier)), strict=True):
        found = estimate(result, "e0", **{name: time})
        assert (found["value"], found["date"]) == pytest.approx((estimate(alone, "e0")["value"], date))
        assert table(result, "qx", **{name: time}) == pytest.approx(table(alone, "qx"))
