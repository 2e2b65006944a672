"""Maps, splits, zeros, earlier results, and input that is odd or impossible."""

import numpy as np
import pandas as pd
import pytest

import underfive
from tests.analyses.space_time.reading import codes, flags, grid, run
from underfive.analyses.registry import find_method
from underfive.resources import EXAMPLES

A, B, C = "District 1", "District 2", "District 3"
MODELS = ["smooth", "linear", "periods_5", "spline_2", "spline_5", "spline_10"]


def rows(areas="ABCD", years=range(2000, 2006), **columns):
    table = pd.MultiIndex.from_product([list(areas), years], names=["area", "year"]).to_frame(index=False)
    return table.assign(**{"value": np.random.default_rng(0).uniform(60, 90, len(table))} | columns)


def squares(names):
    def square(x):
        return [[[x, 0], [x + 0.999, 0], [x + 0.999, 1], [x, 1], [x, 0]]]

    features = [
        {"properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": square(x)}}
        for x, name in enumerate(names)
    ]
    return {"type": "FeatureCollection", "features": features}


def test_the_order_of_rows_and_the_direction_of_pairs_do_not_matter(country):
    back = country.neighbours.rename(columns={"area": "neighbour", "neighbour": "area"})
    shuffled = {
        "data": country.data.sample(frac=1, random_state=0),
        "neighbours": pd.concat([back, country.neighbours]),
    }
    result = run(country.request() | shuffled)
    np.testing.assert_allclose(grid(result), grid(run(country.request())), rtol=1e-5)
    assert result.to_frame()["area"].unique().tolist() == shuffled["data"]["area"].unique().tolist()


def test_a_date_in_the_middle_of_a_year_is_that_year():
    dated = rows().assign(date=lambda table: table.pop("year") + 0.5)
    assert run({"data": dated})["estimates"] == run({"data": rows()})["estimates"]


def test_boundaries_that_do_not_touch_give_the_listed_neighbours_and_areas_without_data():
    listed = run({"data": rows(), "neighbours": [{"area": a, "neighbour": b} for a, b in ("AB", "BC", "CD", "DE")]})
    derived = run({"data": rows(), "boundaries": squares("aBCDE")})
    assert derived["estimates"] == listed["estimates"]
    assert flags(derived, "E") == {"no_data"}
    assert derived["options"]["area_property"] == "name"


def test_a_misspelt_feature_is_named_on_both_sides():
    result = run({"data": rows(), "boundaries": squares(["A", "B", "C", "Dd"])})
    (warning,) = (warning["message"] for warning in result["warnings"] if warning["code"] == "unmatched_areas")
    assert "matches D." in warning
    assert "Dd" in warning


@pytest.mark.parametrize("model", ["smooth", "spline_10"])
def test_islands_groups_and_areas_without_data_are_served_and_explained(country, model):
    joined = country.neighbours[~country.neighbours.isin({A}).any(axis=1)]
    apart = pd.DataFrame({"area": ["X", "Z"], "neighbour": ["Y", None]})
    data = country.data[country.data["area"] != B]
    result = run(country.request(models=[model]) | {"data": data, "neighbours": pd.concat([joined, apart])})
    assert {"islands", "separate_groups", "areas_without_data"} <= codes(result)
    assert [flags(result, area) for area in (A, B, "Z")] == [{"island"}, {"no_data"}, {"island", "no_data"}]
    width = np.log(grid(result, "upper") / grid(result, "lower"))[1995]
    assert width.notna().all()
    assert width[B] > 2 * width[C]
    assert model != "smooth" or width["Z"] > width[B]


def test_namesakes_in_two_parents_are_two_areas():
    data = pd.concat([rows("AB", parent="North"), rows("AC", parent="South", value=lambda t: 2200 - t["year"])])
    result = run({"data": data, "neighbours": [{"area": "A", "parent": "South", "neighbour": "B"}]})
    means = result.to_frame().groupby(["parent", "area"])["value"].mean()
    assert means["South", "A"] > 2 * means["North", "A"]
    with pytest.raises(underfive.InvalidInput, match="area A in each of North, South"):
        run({"data": data, "neighbours": [{"area": "A", "neighbour": "B"}]})


@pytest.mark.parametrize("former", ["Old", A])
def test_a_split_equals_the_copies_of_the_thesis_and_counts_once(country, former):
    old = country.data["source"].isin(["census 1990", "survey 1992"]) & country.data["area"].isin([A, B])
    before, rest = country.data[old & (country.data["area"] == A)], country.data[~old]
    splits = [{"former": former, "area": area} for area in (A, B)]
    if former == A:  # a later source that happens to miss B is not from before the split
        splits = [split | {"source": source} for split in splits for source in before["source"].unique()]
    declared = run(country.request(splits=splits) | {"data": pd.concat([rest, before.assign(area=former)])})
    copied = run(country.request() | {"data": pd.concat([rest, before, before.assign(area=B)])})
    unnoticed = before.assign(area=B, value=before["value"] + 1e-6)
    twice = run(country.request() | {"data": pd.concat([rest, before, unnoticed])})
    np.testing.assert_allclose(grid(declared), grid(copied), rtol=1e-5)
    assert ("split_areas" in codes(declared), "copied_series" in codes(copied)) == (True, True)
    assert flags(declared, B) == {"inherited_data"}
    assert grid(declared, "se").loc[B, 1982] > grid(twice, "se").loc[B, 1982]


def test_an_heir_that_kept_the_name_shares_only_the_sources_that_lack_the_others():
    data = pd.concat([rows("AC", source="old"), rows("ABC", range(2003, 2010), source="new")])
    result = run({"data": data, "splits": [{"former": "A", "area": "A"}, {"former": "A", "area": "B"}]})
    inherited = result.to_frame("observations").explode("flags").query("flags == 'inherited_data'")
    assert inherited.groupby(["area", "source"]).size().to_dict() == {("A", "old"): 6, ("B", "old"): 6}


def test_heirs_without_data_of_their_own_keep_the_former_areas_level():
    data = pd.concat([rows("ABC"), rows("X", value=lambda table: 2200 - table["year"])])
    result = run({"data": data, "splits": [{"former": "X", "area": heir} for heir in "YZ"]})
    assert grid(result).loc[["Y", "Z"]].mean(axis=None) == pytest.approx(197.5, rel=0.05)


def test_sparse_counts_are_not_biased_upward_by_their_zeros():
    generator, data = np.random.default_rng(0), rows(map(str, range(40)), range(2000, 2020), births=100)
    data["value"] = 10.0 * generator.binomial(100, 0.008, len(data))
    result = run({"data": data})
    assert (data["value"] == 0).mean() > 0.4
    assert grid(result).mean(axis=None) == pytest.approx(data["value"].mean(), rel=0.04)
    assert "zero_rates" in codes(result)


def test_a_zero_borrows_its_series_exposure_or_is_left_out_with_a_warning():
    data = rows(se=30.0)
    data.loc[2, ["value", "se"]] = 0
    kept, lost = run({"data": data}), run({"data": data.drop(columns="se")})
    assert kept["details"]["observations"][2]["flags"] == ["zero_rate"]
    assert lost["details"]["observations"][2]["flags"] == ["zero_rate", "left_out"]
    assert "zero_rates_left_out" in codes(lost)
    assert grid(kept).loc["A", 2002] < grid(run({"data": data.drop(2)})).loc["A", 2002]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("se", [None, 5.0])
def test_data_without_any_noise_come_back_as_given(model, se):
    result = run({"data": rows(years=range(2000, 2012), value=80.0, se=se), "models": [model]})
    np.testing.assert_allclose(grid(result), 80, rtol=1e-6)


def test_one_area_is_smoothed_over_time():
    result = run({"data": rows("A").drop(columns="area")})
    assert grid(result).index.tolist() == ["all"]
    assert grid(result).stack().between(60, 90).all()


@pytest.mark.parametrize(("model", "years", "served"), [("smooth", [2000], 1), ("periods_5", range(2000, 2005), 5)])
def test_years_that_the_data_cannot_fix_are_null(model, years, served):
    result = run({"data": rows(years=years, se=5), "models": [model], "years": {"first": 2000, "last": 2009}})
    assert grid(result).notna().sum(axis=1).tolist() == [served] * 4
    assert "not_estimable" in result["estimates"][-1]["flags"]


def test_an_impossible_area_can_be_skipped():
    data = rows(parent="P")
    data.loc[data["area"] == "A", "value"] = -1
    result = run({"data": data, "on_invalid": "skip", "neighbours": [{"area": "A", "neighbour": "B"}]})
    assert flags(result, "A") == {"invalid_input"}
    assert "A" not in result.to_frame("declines")["area"].tolist()
    assert grid(result).loc["B"].count() == 6


def test_proportions_are_pointed_out():
    assert "looks_like_proportions" in codes(run({"data": rows().eval("value = value / 1000")}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"data": None}, "Give `data`"),
        ({"data": pd.concat([rows(), rows()])}, "Row 25, area A: An earlier row has the same"),
        ({"data": rows(value=1001)}, "at most 1000"),
        ({"data": rows(value=0)}, "No row can be used"),
        ({"data": rows(indicator="imr")}, "no rows whose indicator is u5mr, only imr"),
        ({"data": rows("A", [2000, 2001])}, "too few rates for a yearly series"),
        ({"data": rows(source="s", source_type=["census", "survey"] * 12)}, "more than one source_type"),
        ({"data": rows(years=range(2000, 2010), source=range(40))}, "40 sources"),
        ({"data": rows(map(str, range(10_001)), [2000])}, "UNDERFIVE_MAX_SPACE_TIME_AREAS"),
        ({"years": {"first": 2000, "last": 2100}}, "UNDERFIVE_MAX_YEARS"),
        ({"years": {"first": 2005, "last": 2000}}, "Swap them"),
        ({"years": {"first": 2000, "last": 2000}, "models": ["spline_5"]}, "more than one year"),
        ({"declines": [{"first": 1990, "last": 2005}]}, "within `years`"),
        ({"splits": [{"former": "Aa", "area": "B"}]}, "Did you mean 'A'"),
        ({"replicates": 10, "residuals": "correlated"}, "count them twice"),
        ({"splits": [{"former": "A", "area": "B"}]}, "B has two values from census"),
        ({"replicates": 10}, "nothing to propagate"),
        ({"data": rows(se=5), "replicates": 10**6}, "UNDERFIVE_MAX_REPLICATES"),
        ({"data": rows(parent="P"), "weights": [{"area": "A", "parent": "Q", "weight": 1}]}, "another region"),
    ],
)
def test_what_is_impossible_is_refused_with_advice(change, words):
    with pytest.raises(underfive.InvalidInput, match=words):
        run({"data": rows()} | change)


def test_a_map_too_tangled_to_factorise_is_refused():
    tangle = pd.DataFrame(np.random.default_rng(0).integers(2000, size=(20_000, 2)), columns=["area", "neighbour"])
    with pytest.raises(underfive.InvalidInput, match="times the largest fit allowed"):
        run({"data": rows("01", range(2000, 2020)), "neighbours": tangle})


@pytest.mark.parametrize(("level", "young"), [("all", ["15-19", "20-24"]), ("census", ["15-19"])])
def test_indirect_gives_its_age_groups_less_the_youngest(level, young):
    request = find_method("indirect").example("indirect-panama")
    brass = underfive.run("indirect", request | {"families": ["south", "west"]})
    series = brass.to_frame("series").query(f"family == 'south' and group not in {young}")
    sex = series["sex"].iloc[0]
    for given in ({"data": {"result": brass["id"]}}, {"sources": [{"result": brass["id"]}]}):
        used = run(given | {"indicator": "imr", "sex": sex, "level": level}).to_frame("observations")
        expected = series.loc[series["sex"] == sex, ["date", "imr", "imr_se"]]
        assert used[["date", "value", "se"]].to_numpy().tolist() == expected.to_numpy().tolist()


def test_direct_counts_are_a_register_with_their_births():
    counts = rows(births=200, deaths=np.random.default_rng(0).poisson(2, 24)).drop(columns="value")
    direct = underfive.run("direct", {"data": counts, "indicator": "u5mr"})
    table = counts.drop(columns="deaths").assign(value=5.0 * counts["deaths"], source_type="registration")
    chained = run({"sources": [{"result": direct["id"]}]})
    np.testing.assert_allclose(grid(chained, "upper"), grid(run({"data": table}), "upper"))
    assert chained["details"]["sources"][0]["source_type"] == "registration"
    assert chained["options"]["sources"][0]["result"] == direct["id"]


def test_an_undated_result_is_refused():
    direct = underfive.run("direct", {"data": [{"births": 100, "deaths": 3}]})
    with pytest.raises(underfive.InvalidInput, match="no dated estimates"):
        run({"sources": [{"result": direct["id"]}]})


def test_a_surveys_own_replicates_are_propagated():
    options = {"estimator": "window", "years_back": 15, "variance": "bootstrap", "replicates": 30}
    survey = underfive.run("birth-histories/complete", {"data": EXAMPLES / "simulated-survey-births.csv"} | options)
    request = {"sources": [{"result": survey["id"]}], "models": ["linear"]}
    pooled = run(request | {"replicates": 30})
    assert "replicates_not_given" not in codes(pooled)
    own = survey.to_frame().query("indicator == 'u5mr'")["se"].median()
    assert 0.5 * own < grid(pooled, "se").median(axis=None) < 1.2 * own
    assert grid(run(request), "se").median(axis=None) < 0.4 * own
    with pytest.raises(underfive.InvalidInput, match="only 30 replicates"):
        run(request | {"replicates": 31})


def test_sub_area_estimates_join_other_sources_by_name():
    example = find_method("sub-area").example()
    census = underfive.run("sub-area", example | {"parents": pd.DataFrame(example["parents"]).assign(date=2010.7)})
    given = census.to_frame().query("indicator == 'imr'")
    later = pd.DataFrame({"area": given["area"], "year": 2020, "value": 0.7 * given["value"], "source": "later"})
    result = run({"data": later, "sources": [{"result": census["id"]}], "indicator": "imr"})
    assert (
        result.to_frame("areas")[["parent", "area"]].to_numpy().tolist()
        == given[["parent", "area"]].to_numpy().tolist()
    )
    assert result.to_frame("declines")["percent"].median() == pytest.approx(30, abs=2)


def test_trends_without_noise_are_recovered():
    data = rows(map(str, range(30)), range(1990, 2010))
    place = data["area"].astype(int)
    data["value"] = 1000 / (1 + np.exp(2 + place / 30 + (0.02 + place / 1000) * (data["year"] - 2000)))
    for model in ("smooth", "spline_5"):
        assert run({"data": data, "models": [model]}).to_frame()["value"].to_numpy() == pytest.approx(
            data["value"], rel=1e-3
        )


def test_a_sources_warning_about_its_deaths_is_carried_on():
    direct = underfive.run("direct", {"data": rows(births=900, deaths=range(20, 44)).drop(columns="value")})
    warnings = [{"code": code, "message": "Take care.", "area": None} for code in ("facility_deaths", "few_deaths")]
    direct["warnings"] += warnings
    found = codes(run({"sources": [{"result": direct}], "indicator": "imr"}))
    assert found & {"facility_deaths", "few_deaths"} == {"facility_deaths"}


def test_the_result_says_when_brass_alone_sets_the_level():
    brass = {"result": underfive.run("indirect", find_method("indirect").example())["id"]}
    area = run({"sources": [brass]})["estimates"][0]["area"]
    survey = rows([area], range(1965, 1976), se=5.0, source_type="survey")
    assert "level_from_brass" in codes(run({"data": brass}))
    assert "level_from_brass" in codes(
        run({"sources": [brass | {"source": "1976"}], "data": survey, "level": "census"})
    )
    assert "level_from_brass" not in codes(run({"sources": [brass], "data": survey}))
