import pytest

import underfive
from tests.analyses.counts_support import column, counts, example, refusal, warned

ESTONIA = example("validation")


def overall(result):
    return {row["method"]: row for row in result["details"]["performance"] if row["size_class"] == "all"}


def test_estonia_needs_smoothing_and_the_plug_in_fit_does_not_hold():
    result = underfive.run("validation", ESTONIA | {"replicates": 60})
    rows = overall(result)
    assert result["details"]["recommended"] == "beta_binomial"
    assert rows["beta_binomial"]["error_ratio"] < 0.4
    assert rows["beta_binomial_mle"]["coverage"] < 0.85 < 0.92 < rows["beta_binomial"]["coverage"]
    assert rows["beta_binomial_prior"]["bias"] > 0.3  # the Baltic mean is above Estonia's
    assert {"low_coverage", "uncertain_cv"} == warned(result)


def test_the_direct_error_is_the_binomial_one_in_each_size_class():
    request = {
        "data": counts(*[(100, 10)] * 10, *[(2500, 250)] * 10),
        "methods": ["direct"],
        "size_classes": 2,
        "cv": 0,
    }
    rows = underfive.run("validation", request)["details"]["performance"][1:]
    assert column(rows, "size_class") == ["100-100", "2500-2500"]
    assert column(rows, "rmse") == pytest.approx([30, 6], rel=0.05)  # 2,000 draws each: three standard errors


def test_a_survey_tries_the_survey_methods_and_reports_unsampled_areas_apart():
    result = underfive.run("validation", example("validation", "validation-simulated-survey") | {"replicates": 40})
    assert list(overall(result)) == ["direct", "synthetic", "composite", "composite_sample_size", "composite_common"]
    assert overall(result)["composite"]["error_ratio"] < 0.9
    assert "direct" not in [
        row["method"] for row in result["details"]["performance"] if row["size_class"] == "no births"
    ]


def test_the_seed_and_the_truth_decide_the_result():
    def errors(**options):
        request = ESTONIA | {"replicates": 10, "methods": ["direct"]} | options
        return column(underfive.run("validation", request)["details"]["performance"], "rmse")

    assert errors() == errors(indicator="nmr")
    assert errors(seed=1) != errors() != errors(truth="skewed")


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"methods": ["composite"]}, "invalid_option"),
        ({"replicates": 10**6}, "limit_exceeded"),
        ({"data": counts((10, 0))}, "too_few_deaths"),
        ({"auxiliary": example("composite")["auxiliary"]}, "missing_column"),
    ],
)
def test_what_cannot_be_simulated_is_refused(change, code):
    assert refusal("validation", ESTONIA | change).code == code
