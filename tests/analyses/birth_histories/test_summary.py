import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from scripts.populations import random_population
from scripts.surveys import draw_survey
from tests.analyses.birth_histories.asking import figures, refusal, same, summary, warnings
from underfive.methods.birth_histories.summary import YEARS_BEFORE
from underfive.resources import EXAMPLES


@pytest.fixture(scope="module")
def lime(census):
    return census[census["area"] == "Lime"].reset_index(drop=True)


def test_the_default_recovers_the_simulated_truth_and_names_its_calibration(census):
    result = summary(census)
    rows = result.to_frame().merge(pd.read_csv(EXAMPLES / "simulated-survey-truth.csv"))
    assert len(rows) == 12 * 25
    assert (rows["value"] / rows["u5mr"] - 1).abs().mean() < 0.08  # 3,500 women alone give about 0.05
    assert ((rows["lower"] < rows["u5mr"]) & (rows["u5mr"] < rows["upper"])).mean() > 0.92
    assert (result["details"]["calibration"]["source"], warnings(result)) == ("simulated", {"simulated_calibration"})


def test_counted_rows_survivors_and_scaled_weights_give_the_same(lime):
    expected = same(summary(lime))
    assert figures(summary(lime.value_counts().rename("women").reset_index())) == expected
    assert figures(summary(lime.assign(weight=1e6))) == expected
    surviving = lime.assign(children_surviving=lime["children_ever_born"] - lime["children_dead"])
    assert figures(summary(surviving.drop(columns="children_dead"))) == expected


def test_model_error_remains_however_many_women_there_are(lime):
    rows = summary(lime.assign(women=10_000)).to_frame("periods")
    assert rows["sampling_se_logit"].max() < 0.003
    assert rows["model_se_logit"].min() > 0.04


def test_sampling_error_agrees_with_resampling_the_clusters(women):
    whole = women.assign(area="all")
    generator, clusters = np.random.default_rng(0), whole["v001"].unique()
    counts = generator.multinomial(len(clusters), np.full(len(clusters), 1 / len(clusters)), 120)
    resamples = pd.concat(whole.assign(area=n, v005=whole["v005"] * c[whole["v001"] - 1]) for n, c in enumerate(counts))
    values = summary(resamples.drop(columns=["v001", "v002", "v003"])).to_frame()["value"].to_numpy().reshape(120, 25)
    se = summary(whole).to_frame("periods")["sampling_se_logit"].to_numpy()
    assert logit(values / 1000).std(axis=0) == pytest.approx(se, rel=0.2)  # 120 resamples give it to 6%


def test_replicates_have_the_estimates_errors_and_share_their_model_error(census):
    result = summary(census[census["area"].isin(["Fig", "Lime"])].assign(women=100), replicates=1000)
    values = np.array([row["values"] for row in result["details"]["replicates"]])
    assert values.std(axis=1) == pytest.approx(result.to_frame()["se"].to_numpy(), rel=0.12)
    assert np.corrcoef(values)[5, 30] > 0.9


def test_odd_areas_are_flagged_and_the_others_served(lime):
    odd = [
        lime.assign(area="healthy", children_dead=0),
        lime[:1].assign(area="one", age=20, children_ever_born=1, children_dead=1),
        lime[lime["age"] >= 30].assign(area="older"),
        lime[lime["children_ever_born"] > 0].assign(area="mothers"),
        lime[:5].assign(area="girls", age=12),
    ]
    rows = {row["area"]: row for row in summary(pd.concat([lime, *odd]), replicates=5)["estimates"][5::25]}
    assert (rows["healthy"]["value"], rows["healthy"]["flags"]) == (None, ["no_deaths"])
    assert rows["one"]["value"] is rows["girls"]["value"] is None
    assert {"too_few_data", "few_women"} <= set(rows["one"]["flags"])
    assert "period_method_only" in rows["older"]["flags"]
    assert rows["mothers"]["flags"] == ["childless_women_missing"]
    assert rows["Lime"] == summary(lime)["estimates"][5] | {
        n: pytest.approx(rows["Lime"][n]) for n in ("value", "se", "lower", "upper")
    }


def test_an_ever_married_sample_is_warned_of(lime):
    assert "childless_women_missing" in warnings(summary(lime.assign(v020=1)))
    assert "childless_women_missing" not in warnings(summary(lime.assign(v020=0)))


def test_codes_for_no_answer_are_refused_until_declared(lime):
    coded = lime.copy()
    coded.loc[7, ["children_ever_born", "children_dead"]] = 99
    assert (refusal(summary, coded).row, refusal(summary, coded).area) == (8, "Lime")
    result = summary(coded, missing=[99])
    assert figures(result) == same(summary(coded.replace(99, 0)))
    assert "parity_not_stated" in warnings(result)
    coded.loc[7, "children_ever_born"] = 3
    result = summary(coded, missing={"children_dead": [99]})
    assert figures(result) == same(summary(lime.drop(7)))
    assert "women_left_out" in warnings(result)


def test_tables_of_the_wrong_kind_are_refused(lime):
    assert refusal(summary, lime.assign(b3=1400)).code == "invalid_table"
    assert refusal(summary, lime.assign(age=lime["age"] // 5 * 5)).code == "grouped_ages"
    assert refusal(summary, lime.assign(age=lime["age"] // 5 - 2)).code == "empty_table"
    assert refusal(summary, lime.assign(children_dead=lime["children_ever_born"] + 1)).code == "impossible_count"
    assert refusal(summary, lime, survey_date=None).field == "survey_date"
    assert refusal(summary, lime, calibration={"region": "SASE"}).field == "calibration"


def test_a_calibration_on_complete_histories_recovers_another_populations_truth():
    generator = np.random.default_rng(3)
    drawn = [draw_survey(random_population(generator).scaled(1.5), 150, 25, generator) for _ in range(46)]
    histories = pd.concat(births.assign(survey=number) for number, (_, _, births) in enumerate(drawn[:40]))
    women = pd.concat(women.assign(area=number) for number, (_, women, _) in enumerate(drawn[40:]))
    result = summary(women, calibration={"histories": histories})
    rows, truth = result.to_frame(), 1000 * np.concatenate([lives.u5mr(-YEARS_BEFORE) for lives, _, _ in drawn[40:]])
    assert (rows["value"] / truth - 1).abs().mean() < 0.13
    assert ((rows["lower"] < truth) & (truth < rows["upper"])).mean() > 0.92
    assert result["details"]["calibration"]["populations"] == 40
    assert not {"thin_calibration", "simulated_calibration"} & warnings(result)


def test_a_births_file_needs_its_womens_file_to_calibrate(survey, women, lime):
    births = survey.dropna(subset="b3")
    assert "calibration.women" in refusal(summary, lime, calibration={"histories": births}).message
    result = summary(lime, calibration={"histories": births, "women": women})
    assert figures(result) == same(summary(lime, calibration={"histories": survey}))
    assert "thin_calibration" in warnings(result)
    assert refusal(summary, lime, calibration={"histories": survey.drop(columns="area")}).code == "too_few_populations"


def test_a_column_that_numbers_the_women_is_not_their_count(lime):
    assert figures(summary(lime.assign(woman=lime.index))) == same(summary(lime))


def test_a_vanishing_weight_counts_as_none(lime):
    weighted = lime.assign(weight=np.where(lime["age"] == 20, 1e-300, 1))
    assert figures(summary(weighted)) == same(summary(lime[lime["age"] != 20]))


def test_replicates_do_not_depend_on_the_order_of_the_rows(census):
    def drawn(rows):
        table = summary(rows, replicates=3).to_frame("replicates").sort_values(["area", "date"])
        return np.array(table["values"].tolist(), float)

    assert drawn(census[::-1]) == pytest.approx(drawn(census), rel=1e-3, nan_ok=True)
