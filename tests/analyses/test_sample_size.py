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


def test_standard_deviations_match_table_11():
    printed = {(0.02, 30): 0.02556, (0.15, 80): 0.03992, (0.3, 150): 0.03742}
    result = underfive.run("sample-size", {"data": [{"proportion": p, "children": n} for p, n in printed]})
    assert [row["standard_deviation"] for row in result["details"]["sizes"]] == pytest.approx(
        [*printed.values()], abs=5e-6
    )


def test_a_size_and_its_margin_give_each_other():
    questions = [{"children": 1711}, {"absolute_error": 0.00671}, {"relative_error": 0.328}]  # Lwe'ge' in table 13
    for row in underfive.run("sample-size", {"data": [q | {"proportion": 0.02046} for q in questions]})["details"][
        "sizes"
    ]:
        found = (row["children"], row["absolute_error"], row["relative_error"])
        assert found == pytest.approx((1711, 0.00671, 0.328), rel=0.002)


def test_a_row_without_a_question_is_refused():
    with pytest.raises(underfive.InvalidInput, match="Row 2"):
        underfive.run("sample-size", {"data": [{"proportion": 0.1, "children": 50}, {"proportion": 0.1}]})
