"""Every result is offered to every field of every method that takes one."""

import gzip
import json
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest

import underfive
from underfive.analyses.core.fields import table_fields
from underfive.analyses.registry import METHODS, passed_on
from underfive.errors import Notice
from underfive.running.local import Result
from underfive.vocabulary.messages import msg

RELEASE = Path(__file__).parents[1] / "compatibility" / "releases" / "0.1.0"
MARKER = Notice("facility_deaths", msg("A warning that lasts, with {count} parameter.", count=1))
SLOW = ("validation", "birth-histories/validation")  # they simulate, and give no estimates to pass on
FIRST_AREAS = 8


def dated(result):
    """The result with a date, a lasting warning and few areas, so that every consumer can take it, and quickly."""
    areas = list(dict.fromkeys(row["area"] for row in result["estimates"]))[:FIRST_AREAS]
    rows = [row | ({} if row["date"] else {"date": 2015.5, "year": 2015}) for row in result["estimates"]]
    return Result(result, estimates=[row for row in rows if row["area"] in areas], warnings=[MARKER.stored()])


@cache
def produced(name):
    return dated(underfive.run(name, METHODS[name].example()))


def offers(earlier):
    """Each consumer with a request that names the earlier result."""
    last = {name: earlier["estimates"][-1][name] for name in ("indicator", "date")} if earlier["estimates"] else {}
    rate = next((row["indicator"] for row in earlier["estimates"] if row["indicator"] in ("imr", "u5mr")), "imr")
    at_one_time = {"result": earlier, "where": {"date": last["date"]} if last else {}}
    areas = list({row["area"]: {"area": row["area"], "weight": 1} for row in earlier["estimates"]}.values())
    larger = {(row["parent"] or "all", row["sex"]) for row in earlier["estimates"]}
    parents = [{"area": area, "sex": sex, rate: 50} for area, sex in larger]
    further = {"benchmarking": {"weights": areas, "parents": parents}}
    for name, method in METHODS.items():
        fields = method.request.model_fields
        options = {"indicator": rate} if "indicator" in fields else {}
        if "data" in table_fields(method.request) and name not in SLOW:
            yield name, {"data": at_one_time, **options, **further.get(name, {})}
        if "sources" in fields:
            yield name, {"sources": [{"result": earlier}], **options}
        if "results" in fields:
            yield name, {"results": [{"result": earlier}, {"result": earlier, "source": "again"}]}


def chained(earlier):
    """The methods that took the result. The others must refuse it in words."""
    took = set()
    for name, request in offers(earlier):
        try:
            later = underfive.run(name, request)
        except underfive.InvalidInput:
            continue
        took.add(name)
        given, got, declared = passed_on(earlier), passed_on(later), METHODS[name].passes_on
        assert MARKER.stored() in later["warnings"], name
        if set(request) & set(declared.rests_on):
            assert got.datasets > given.datasets, name
            assert got.source_type == (given.source_type or got.source_type), name
            assert got.smoothed == (given.smoothed or declared.smoothed), name
            assert got.indirect or not given.indirect, name
    return took


@pytest.mark.parametrize("name", [name for name in METHODS if name not in SLOW])
def test_a_result_passes_its_meaning_to_every_method_that_takes_it(name):
    earlier = produced(name)
    took = chained(earlier)
    assert took >= ({"benchmarking", "comparison"} if earlier["estimates"] else set())


def test_results_stored_by_the_first_release_still_chain(tmp_path):
    (file := tmp_path / "old.sqlite").write_bytes(gzip.decompress((RELEASE / "database.sqlite.gz").read_bytes()))
    with closing(sqlite3.connect(file)) as database:
        stored = {method: json.loads(body) for method, body in database.execute("SELECT method, body FROM results")}
    kinds = {name: passed_on(result).source_type for name, result in stored.items()}
    assert (kinds["indirect"], kinds["fay-herriot"], kinds["direct"]) == ("census", "survey", "registration")
    assert passed_on(stored["direct"]).estimates["all_births"].notna().all()
    for name in ("direct", "indirect", "sub-area", "birth-histories/complete", "birth-histories/summary"):
        assert "provenance" not in stored[name]
        too_few_rows = {"space-time"} if len(stored[name]["estimates"]) <= 10 and name != "indirect" else set()
        assert chained(dated(stored[name])) >= {"benchmarking", "comparison", "space-time"} - too_few_rows, name
