import pytest

import underfive


def size(proportion, error, **options):
    return underfive.run("sample-size", {"data": [{"proportion": proportion, "relative_error": error}], **options})


@pytest.mark.parametrize(("confidence", "printed"), [(0.9, 2285), (0.95, 3244), (0.99, 5604)])
def test_sizes_match_table_12(confidence, printed):
    # The paper rounds z to three decimals, and sizes to the nearest child.
    assert size(0.05, 0.15, confidence=confidence)["details"]["sizes"][0]["children"] == pytest.approx(printed, abs=1)


@pytest.mark.parametrize(("proportion", "error"), [(0, 0.1), (1, 0.1), (50, 0.1), (0.05, 0), (0.05, 10)])
def test_percentages_and_zeros_are_refused(proportion, error):
    with pytest.raises(underfive.InvalidInput, match="Row 1"):
        size(proportion, error)


def test_a_size_too_small_for_the_formula_is_warned_of():
    assert [warning["code"] for warning in size(0.05, 1)["warnings"]] == ["rough_approximation"]
    assert size(0.05, 0.3)["warnings"] == []
