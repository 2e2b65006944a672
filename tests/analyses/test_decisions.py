import numpy as np
import pandas as pd
import pytest

from underfive.analyses.core import estimate_rows
from underfive.analyses.shared.decisions import Decisions, decide
from underfive.errors import InvalidInput
from underfive.methods.stats.ranks import BetaPosterior


def decided(indicator, value, keys=None, **options):
    value = np.array(value, float)
    keys = pd.DataFrame({"area": np.arange(len(value)).astype(str)} | (keys or {}))
    posterior = BetaPosterior(100 * value, 100 * (1000 - value))
    return decide(Decisions(**options), estimate_rows(keys, indicator, value), posterior)


def test_u5mr_is_compared_with_the_sdg_target_by_default():
    found = decided("u5mr", [10, 25, 60, np.nan])
    assert found.options == {"target": 25, "ranks": True}
    assert found.table["probability_above_target"].tolist() == pytest.approx([0, 0.5, 1, np.nan], abs=0.01, nan_ok=True)
    assert found.table["rank"].tolist() == pytest.approx([3, 2, 1, np.nan], nan_ok=True)


def test_imr_has_a_target_only_on_request():
    assert "target" not in decided("imr", [10, 60]).table
    assert decided("imr", [10, 60], target=30).table["probability_above_target"].round().tolist() == [0, 1]


@pytest.mark.parametrize(("target", "used"), [(50, {"u5mr": 50}), ({"imr": 40}, {"imr": 40, "u5mr": 25})])
def test_among_several_indicators_a_number_is_for_u5mr(target, used):
    assert decided(["imr", "u5mr"], [30, 45], target=target).options["target"] == used


def test_a_target_for_an_indicator_that_is_not_estimated_is_refused():
    with pytest.raises(InvalidInput, match="target names u5mr, but the result holds imr"):
        decided("imr", [30], target={"u5mr": 40})


def test_periods_are_ranked_apart():
    found = decided("imr", [50, 40, 30, 35], {"area": list("abab"), "period": ["then", "then", "now", "now"]})
    assert found.table["rank"].tolist() == [1, 2, 2, 1]


def test_beyond_2000_areas_ranks_come_on_request():
    value = np.linspace(10, 90, 2001)
    assert decided("imr", value).table.empty
    assert "rank" not in decided("u5mr", value).table
    assert decided("imr", value, ranks=True).table["rank"].iloc[0] == 2001
    assert decided("imr", value[:2000]).options["ranks"]
