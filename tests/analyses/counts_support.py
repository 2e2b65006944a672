"""Small helpers for the tests of the methods on births and deaths."""

import pytest

import underfive
from underfive.analyses.registry import find_method


def example(method, name=None):
    return find_method(method).example(name)


def counts(*pairs, **columns):
    """Areas A, B, ... from (births, deaths)."""
    return [{"area": chr(65 + at), "births": n, "deaths": d, **columns} for at, (n, d) in enumerate(pairs)]


def column(rows, name):
    return [row[name] for row in rows]


def warned(result):
    return set(column(result["warnings"], "code"))


def refusal(method, request):
    with pytest.raises(underfive.InvalidInput) as error:
        underfive.run(method, request)
    return error.value.faults[0]
