"""What all the methods on births and deaths do alike."""

import random

import pandas as pd
import pytest

import underfive
from tests.analyses.counts_support import column, counts, example, refusal, warned

SURVEY = example("composite")
ON_COUNTS = {
    "direct": {"data": example("direct")["data"]},
    "beta-binomial": {"data": example("direct")["data"]},
    "composite": {name: SURVEY[name] for name in ("data", "auxiliary")},
    "synthetic": {name: SURVEY[name] for name in ("data", "auxiliary")},
    "validation": {"data": example("direct")["data"], "replicates": 10},
}


def under_five(method):
    request = ON_COUNTS[method]
    return request | {"data": pd.DataFrame(request["data"]).rename(columns={"deaths": "under five deaths"})}


@pytest.mark.parametrize("method", ON_COUNTS)
def test_a_heading_sets_the_indicator_and_an_option_cannot_contradict_it(method):
    result = underfive.run(method, under_five(method))
    assert {result["options"]["indicator"], *column(result["estimates"], "indicator")} == {"u5mr"}
    assert underfive.run(method, ON_COUNTS[method])["options"]["indicator"] == "imr"
    assert refusal(method, under_five(method) | {"indicator": "imr"}).field == "indicator"


def test_counts_keep_their_indicator_in_a_later_method():
    first = underfive.run("direct", {"data": counts((900, 50), (700, 30)), "indicator": "u5mr"})
    later = underfive.run("beta-binomial", {"data": {"result": first["id"], "table": "areas"}})
    assert column(later["estimates"], "indicator") == ["u5mr", "u5mr"]


def test_a_column_of_indicators_is_chosen_from_and_one_of_other_words_is_only_a_label():
    data = counts((1000, 30), indicator="imr") + counts((1000, 45), indicator="u5mr")
    assert refusal("direct", {"data": data}).field == "indicator"
    assert column(underfive.run("direct", {"data": data, "indicator": "u5mr"})["estimates"], "value") == [45]
    assert underfive.run("direct", {"data": counts((1000, 30), indicator="SDG")})["options"]["indicator"] == "imr"


@pytest.mark.parametrize("method", ["direct", "beta-binomial"])
def test_a_death_in_a_year_without_births_is_explained_and_can_be_skipped(method):
    data = counts((0, 1), (400, 5), (350, 9))
    message = refusal(method, {"data": data}).message
    assert "born in an earlier year" in message
    assert '"on_invalid": "skip"' in message
    areas = underfive.run(method, {"data": data, "on_invalid": "skip"})["details"]["areas"]
    assert (column(areas, "area"), column(areas, "deaths")) == (["B", "C"], [5, 9])
    assert "earlier year" not in refusal(method, {"data": counts((5, 400))}).message


STRATA = {"s": [(50, 2), (40, 6), (60, 3)], "t": [(30, 1), (70, 9)], "u": [(45, 8)]}
WITH_A_SINGLE_CLUSTER = [
    {"stratum": stratum, "cluster": at, "births": births, "deaths": deaths}
    for stratum, clusters in STRATA.items()
    for at, (births, deaths) in enumerate(clusters)
]


@pytest.mark.parametrize(("rule", "se"), [("centre", 24.9293), ("certainty", 21.7831), ("average", 26.6787)])
def test_a_stratum_with_one_cluster_is_treated_as_in_r(rule, se):
    """From svyratio in R's survey, with survey.lonely.psu set to adjust, certainty and average."""
    result = underfive.run("direct", {"data": WITH_A_SINGLE_CLUSTER, "single_cluster_strata": rule})
    assert result["estimates"][0]["se"] == pytest.approx(se, abs=1e-4)
    assert "lonely_strata" in warned(result)


def test_a_stratum_with_one_cluster_can_be_refused():
    fault = refusal("direct", {"data": WITH_A_SINGLE_CLUSTER, "single_cluster_strata": "error"})
    assert "only one cluster each: u." in fault.message


@pytest.mark.parametrize(
    ("method", "name", "options"),
    [
        ("direct", "direct-simulated-survey", {}),
        ("beta-binomial", "beta-binomial-estonia", {}),
        ("beta-binomial", "beta-binomial-estonia", {"prior": {"fit": "mle"}}),
        ("beta-binomial", "beta-binomial-estonia-baltic", {}),
        ("synthetic", None, {}),
        ("composite", None, {}),
        ("fay-herriot", None, {"target": 50}),
        ("benchmarking", None, {}),
        ("validation", "validation-estonia", {"replicates": 10}),
        ("validation", "validation-simulated-survey", {"replicates": 10}),
    ],
)
def test_the_figures_are_the_same_in_any_order_of_rows(method, name, options):
    request = example(method, name) | options
    tables = {
        field: rows for field, rows in request.items() if field in ("data", "auxiliary", "parents", "group_rates")
    }
    shuffled = {field: random.Random(0).sample(rows, len(rows)) for field, rows in tables.items()}
    one, other = (underfive.run(method, given) for given in (request, request | shuffled))
    one, other = ({"estimates": result["estimates"], **result["details"]} for result in (one, other))
    for field, found in one.items():
        pd.testing.assert_frame_equal(in_order(found), in_order(other[field]), rtol=1e-6, obj=field)


def in_order(part):
    frame = pd.DataFrame(part if isinstance(part, list) else [part])
    labels = [name for name in frame if frame[name].map(lambda cell: isinstance(cell, str)).any()]
    return frame.sort_values(labels).reset_index(drop=True)
