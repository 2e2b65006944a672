"""Short ways to ask the birth-history routes and read their answers."""

from pathlib import Path

import pytest

import underfive

DATA = Path(__file__).parent / "data"


def complete(data, **options):
    return underfive.run("birth-histories/complete", {"data": data, **options})


def summary(data, **options):
    return underfive.run("birth-histories/summary", {"data": data, "survey_date": 2015.6, **options})


def validation(data, **options):
    return underfive.run("birth-histories/validation", {"data": data, "sizes": [50], "replicates": 20, **options})


def figures(result, columns=("value", "se", "date")):
    return result.to_frame()[list(columns)].to_numpy(float)


def rates(result, indicator, column="value"):
    rows = result.to_frame()
    return rows.loc[rows["indicator"] == indicator, column].to_numpy(float)


def same(result):
    return pytest.approx(figures(result), nan_ok=True)


def warnings(result):
    return {warning["code"] for warning in result["warnings"]}


def refusal(ask, data, **options):
    """The first fault."""
    with pytest.raises(underfive.InvalidInput) as refused:
        ask(data, **options)
    return refused.value.faults[0]
