import numpy as np
import pytest
from scipy import stats

import underfive
from tests.analyses.counts_support import column, counts, example, refusal, warned

BALTIC = example("beta-binomial", "beta-binomial-estonia-baltic")
ESTONIA, REFERENCE = BALTIC["data"], BALTIC["prior"]["reference"]
TABLE_3 = [2.562, 3.190, 3.055, 3.265, 3.037, 3.072, 3.496, 3.081, 3.333, 3.511, 3.005, 3.309, 3.026, 2.900, 3.504]


def run(data, **options):
    return underfive.run("beta-binomial", {"data": data, **options})


def test_estonia_matches_swansons_table_3():
    result = run(ESTONIA, prior={"reference": REFERENCE})
    assert column(result["estimates"], "value") == pytest.approx(TABLE_3, abs=5.1e-4)
    assert (result["options"]["prior"]["fit"], result["warnings"]) == ("mle", [])


def test_adding_russia_moves_the_estimates_as_swanson_reports():
    rows = underfive.run("beta-binomial", BALTIC)["details"]["sensitivity"]
    values = {row["area"]: row["value"] for row in rows if row["alternative"] == "with Russia"}
    assert (values["Harju"], values["Rapla"], values["Hiiu"]) == pytest.approx((2.510, 4.088, 3.538), abs=1.1e-3)


@pytest.mark.parametrize("fit", ["mle", "moments"])
def test_leaving_one_out_is_the_run_without_it(fit):
    details = run(ESTONIA, prior={"reference": REFERENCE, "fit": fit}, leave_one_out=True)["details"]
    without = run(ESTONIA, prior={"reference": [row for row in REFERENCE if row["area"] != "Finland"], "fit": fit})
    rows = [row for row in details["sensitivity"] if row["alternative"] == "without Finland"]
    assert column(rows, "upper") == pytest.approx(column(without["estimates"], "upper"))
    assert max(details["alternatives"], key=lambda row: row["largest_change"])["name"] == "without Finland"


def test_each_parent_and_period_has_its_own_prior():
    tripled = [row | {"deaths": 3 * row["deaths"]} for row in ESTONIA]
    parts = [(ESTONIA, "P", "2015"), (tripled, "P", "2016"), (tripled, "Q", "2015")]
    result = run([row | {"parent": parent, "period": period} for rows, parent, period in parts for row in rows])
    alone = [value for rows, _, _ in parts for value in column(run(rows)["estimates"], "value")]
    assert column(result["estimates"], "value") == pytest.approx(alone)
    assert [(row["parent"], row["period"]) for row in result["details"]["priors"]] == [part[1:] for part in parts]
    assert result["details"]["prior"] is None
    assert column(result["details"]["decisions"], "out_of") == [30] * 15 + [15] * 15 + [30] * 15


def test_an_area_without_births_gets_the_prior_and_a_parent_without_births_nothing():
    result = run([*counts((1000, 30), (800, 20), (0, 0), parent="P"), *counts((0, 0), parent="Q")])
    empty, orphan = result["estimates"][2:]
    assert (empty["value"], empty["flags"]) == (pytest.approx(result["details"]["priors"][0]["mean"]), ["no_births"])
    assert (orphan["value"], orphan["flags"]) == (None, ["no_births", "no_prior"])


@pytest.mark.parametrize("prior", [None, {"fit": "mle"}, {"alpha": 2, "beta": 50}])
@pytest.mark.parametrize(
    "pairs",
    [
        [(100, 3)],
        [(1, 1)],
        [(50, 0)] * 6,
        [(5, 5)] * 6,
        [(1, 0), (1, 1)] * 5,
        [(9, 0), (9, 9)] * 5,
        [(0.3, 0.1), (0.2, 0)],
        [(1e15, 1e13), (1e14, 1e13), (3, 0)],
        [(1e12, 1), (1e12, 0)],
    ],
)
def test_odd_counts_still_get_ordered_limits(pairs, prior):
    for row in run(counts(*pairs), prior=prior)["estimates"]:
        assert 0 <= row["lower"] <= row["value"] <= row["upper"] <= 1000
        assert row["se"] > 0


def test_a_lone_area_keeps_about_its_own_rate_and_error():
    (row,) = run(counts((2000, 100)))["estimates"]
    assert (row["value"], row["se"], row["flags"]) == (pytest.approx(50), pytest.approx(4.87, rel=0.05), ["no_peers"])


def test_the_plug_in_fit_says_when_it_finds_no_variation():
    result = run(ESTONIA, prior={"fit": "mle"})
    assert {"no_variation", "plug_in_intervals"} <= warned(result)
    assert (result["details"]["prior"]["alpha"], result["details"]["prior"]["cv"]) == (None, 0)


@pytest.mark.parametrize("scale", [0.001, 20])
def test_a_reference_in_the_wrong_unit_or_from_another_world_is_noticed(scale):
    reference = [row | {"value": row["value"] * scale} for row in REFERENCE]
    assert "prior_conflict" in warned(run(ESTONIA, prior={"reference": reference}))


def test_the_probability_above_an_upper_limit_is_its_tail():
    upper = run(ESTONIA)["estimates"][0]["upper"]
    assert run(ESTONIA, target=upper)["details"]["decisions"][0]["probability_above_target"] == pytest.approx(0.025)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"prior": {"alpha": 1}}, "both alpha and beta"),
        ({"prior": {"alpha": 1, "beta": 9, "fit": "mle"}}, "not both"),
        ({"prior": {"fit": "moments"}}, "needs reference"),
        ({"prior": {"reference": REFERENCE[:1]}}, "At least two"),
        ({"prior": {"reference": [REFERENCE[2], REFERENCE[7]]}}, "must differ"),
        ({"prior": {"reference": [{"area": "X", "value": 0}, *REFERENCE]}}, "Row 1 of prior.reference"),
        ({"leave_one_out": True}, "in prior.reference"),
        ({"prior": {"reference": REFERENCE[:2]}, "leave_one_out": True}, "from 3"),
        ({"alternatives": [{"name": "a"}] * 2}, "same name"),
    ],
)
def test_an_unusable_prior_is_explained(options, words):
    assert words in refusal("beta-binomial", {"data": ESTONIA, **options}).message


@pytest.mark.parametrize("prior", [None, {"fit": "mle"}, {"alpha": 0.001, "beta": 0.001}])
@pytest.mark.parametrize("births", [1e9, 1e15])
def test_huge_counts_in_which_all_died_keep_their_limits(prior, births):
    for row in run(counts(*[(births, births)] * 15), prior=prior)["estimates"]:
        assert 999.99 < row["lower"] <= row["value"] <= row["upper"] <= 1000


def test_none_as_a_word_is_the_default_prior():
    assert run(ESTONIA, prior="none")["id"] == run(ESTONIA)["id"]


def test_the_fit_and_the_national_rate_are_those_of_swansons_figure_2_and_table_3():
    details = underfive.run("beta-binomial", example("beta-binomial", "beta-binomial-estonia-baltic"))["details"]
    printed = {"alpha_se": 6.018849, "alpha_upper": 23.99754, "beta_se": 1884.298, "beta_upper": 7435.123}
    printed |= {"log_likelihood": 44.7225, "median": 3.162153, "mode": 2.985158, "sd": 0.9287869}
    assert {name: details["prior"][name] for name in printed} == pytest.approx(printed, rel=1e-4)
    assert (details["prior"]["alpha_lower"], details["prior"]["beta_lower"]) == pytest.approx((0.404, 48.8), rel=0.01)
    (total,) = details["total"]
    assert (total["area"], total["value"]) == ("all", pytest.approx(2.673, abs=5e-4))


def test_a_prior_learnt_from_the_counts_leaves_their_total_as_it_is():
    details = underfive.run("beta-binomial", {"data": ESTONIA})["details"]
    assert details["total"][0]["value"] == pytest.approx(2.517, abs=5e-4)
    assert details["prior"]["alpha_se"] is details["prior"]["log_likelihood"] is None


def test_a_fit_to_counts_has_the_likelihood_and_the_curvature_of_scipys_distribution():
    births, deaths = np.array([300, 500, 900, 200, 700, 1000]), np.array([3, 40, 22, 15, 9, 61])
    request = {"data": counts(*zip(births.tolist(), deaths.tolist(), strict=True)), "prior": {"fit": "mle"}}
    prior = underfive.run("beta-binomial", request)["details"]["prior"]

    def fit(shape):
        return stats.betabinom.logpmf(deaths, births, *shape).sum()

    best = np.array([prior["alpha"], prior["beta"]])
    steps = np.diag(best / 1000)
    second = [
        [fit(best + a + b) - fit(best + a - b) - fit(best - a + b) + fit(best - a - b) for a in steps] for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(second) / (4 * np.outer(best, best) / 1000**2))))
    assert prior["log_likelihood"] == pytest.approx(fit(best))
    assert [prior["alpha_se"], prior["beta_se"]] == pytest.approx(errors, rel=1e-3)
    hidden = underfive.run("beta-binomial", request | {"suppress": True})["details"]["prior"]
    assert (hidden["alpha"], hidden["log_likelihood"], hidden["alpha_se"]) == (prior["alpha"], None, None)


def test_reference_rates_given_as_proportions_are_warned_of():
    reference = [{"area": at, "value": value} for at, value in enumerate([0.0037, 0.0025, 0.0042])]
    result = underfive.run("beta-binomial", {"data": ESTONIA, "prior": {"reference": reference}})
    assert "looks_like_proportions" in warned(result)
