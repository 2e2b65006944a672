"""A small count must leave no trace in its area's rows, in any table."""

import io
import re
import zipfile

import pytest

import underfive
from tests.analyses.counts_support import column, counts, example
from tests.exports.drawn import squares
from underfive.analyses.core import Suppression
from underfive.analyses.registry import METHODS
from underfive.errors import UnderfiveError
from underfive.exports.formats import FORMATS, ExportOptions, export
from underfive.tables.sources.results import tables_of

SURVEY = example("composite")  # District F has 9 deaths, and District D 10
COUNTS = counts((500, 9), (700, 10), (9000, 200), (0, 0), parent="P")
BALTIC = example("beta-binomial", "beta-binomial-estonia-baltic")
HARMLESS = {"year", "date", "target", "synthetic", "synthetic_se"}


def figures(result, area):
    tables = [result["estimates"], *(rows for rows in result["details"].values() if isinstance(rows, list))]
    rows = [row for rows in tables for row in rows if row.get("area") == area]
    return {name for row in rows for name, cell in row.items() if isinstance(cell, int | float)} - HARMLESS


@pytest.mark.parametrize(
    ("method", "given", "hidden", "visible"),
    [
        ("direct", {"data": COUNTS}, "A", "B"),
        ("direct", example("direct", "direct-simulated-survey"), "District F", "District D"),
        ("beta-binomial", {"data": COUNTS, "target": 20}, "A", "B"),
        ("beta-binomial", BALTIC, "Hiiu", "Harju"),
        ("composite", SURVEY | {"target": 50}, "District F", "District D"),
    ],
)
def test_a_small_count_is_hidden_everywhere_and_others_are_unchanged(method, given, hidden, visible):
    plain, result = underfive.run(method, given), underfive.run(method, given | {"suppress": True})
    before, after = ({row["area"]: row for row in each["estimates"]} for each in (plain, result))
    assert figures(plain, hidden) > figures(result, hidden) == set()
    assert (after[hidden]["flags"], after[visible]) == (["suppressed"], before[visible])


def test_the_limit_can_be_set_and_an_area_without_births_hides_nothing():
    result = underfive.run("beta-binomial", {"data": COUNTS, "suppress": True, "suppress_up_to": 10})
    assert column(result["estimates"], "flags") == [["suppressed"], ["suppressed"], [], ["no_births"]]


def test_a_total_is_hidden_when_subtraction_would_leave_a_small_count():
    data = COUNTS + counts((100, 6), (100, 7), (900, 50), parent="Q")
    details = underfive.run("beta-binomial", {"data": data, "suppress": True})["details"]
    assert column(details["parents"], "value") == pytest.approx([None, 63 / 1.1])
    assert [row["alpha"] is None for row in details["priors"]] == [True, False]


def test_both_sexes_together_are_hidden_with_either():
    data = [*counts((500, 12), sex="male"), *counts((500, 3), sex="female"), *counts((1000, 15), sex="both")]
    assert column(underfive.run("direct", {"data": data, "suppress": True})["estimates"], "value") == [24, None, None]


def test_a_small_groups_rate_is_hidden_with_any_area_made_of_it_alone():
    data = [{"group": "rural", "births": 900, "deaths": 60}, {"group": "urban", "births": 100, "deaths": 2}]
    auxiliary = [{"area": area, "group": group, "population": 1} for area, group in (("A", "rural"), ("B", "urban"))]
    result = underfive.run("synthetic", {"data": data, "auxiliary": auxiliary, "suppress": True})
    assert column(result["details"]["group_rates"], "deaths") == [60, None]
    assert column(result["details"]["components"], "synthetic")[1] is result["estimates"][1]["value"] is None


def test_validation_hides_a_level_that_rests_on_a_small_count():
    request = {"data": counts((100, 2), (200, 3)), "replicates": 10, "suppress": True}
    assert underfive.run("validation", request)["details"]["level"] is None


def test_the_total_is_hidden_with_a_parent_whose_count_it_would_give_away():
    data = COUNTS + counts((100, 6), (100, 7), (900, 50), parent="Q")
    assert column(underfive.run("beta-binomial", {"data": data, "suppress": True})["details"]["total"], "value") == [
        None
    ]


SECRET = 1373
"""The deaths of area A, which `suppress_up_to` is raised to hide. No other figure is likely to be this number."""
AREAS = {"A": (51_000, SECRET), "B": (90_000, 4100), "C": (80_000, 3900), "D": (70_000, 3000)}


def on_counts(born="births", dead="deaths", **columns):
    def data(births_of_a):
        pairs = AREAS | {"A": (births_of_a, SECRET)}
        return [{"area": area, born: births, dead: deaths, **columns} for area, (births, deaths) in pairs.items()]

    return data


def women(births_of_a):
    """With too few births, the dead children of A's women outnumber those born."""
    woman = {"area": "A", "age": 30, "children_ever_born": 3 if births_of_a > SECRET else 0, "children_dead": 2}
    other = {"area": "B", "age": 30, "children_ever_born": 5, "children_dead": 2}
    return [woman] * (SECRET // 2) + [woman | {"children_dead": 1}] + [other] * 1100


GROUPS = [{"area": area, "group": "rural", "population": 1} for area in AREAS]
REQUESTS = {
    "direct": (on_counts(), {}),
    "beta-binomial": (on_counts(), {"prior": {"fit": "mle"}}),
    "synthetic": (on_counts(group="rural"), {"auxiliary": GROUPS}),
    "composite": (on_counts(group="rural"), {"auxiliary": GROUPS}),
    "validation": (on_counts(), {"replicates": 10}),
    "sub-area": (
        on_counts("children_ever_born", "children_dead", parent="P", age_group="20-34"),
        {"parents": [{"area": "P", "imr": 40}]},
    ),
    "tabulations": (women, {}),
}
"""For each method that takes `suppress`: its data, given the births of area A, and its other fields."""
HIDING = [name for name, method in METHODS.items() if issubclass(method.request, Suppression)]


@pytest.mark.parametrize("method", [name for name in METHODS if name not in HIDING])
def test_a_method_that_cannot_hide_counts_refuses_to_be_asked(method):
    with pytest.raises(underfive.InvalidInput) as refusal:
        underfive.run(method, {"suppress": True})
    assert ("unknown_option", "suppress") in [(fault.code, fault.field) for fault in refusal.value.faults]


def hiding(method, births_of_a, **options):
    data, fields = REQUESTS[method]
    return {"data": data(births_of_a), "suppress": True, "suppress_up_to": 2000, **fields, **options}


def holds_secret(text):
    return re.search(r"(?<![\w.])1,?373(?![\w])", text) is not None


def exported(result):
    """The text of every file that can be made from the result."""
    options = ExportOptions(boundaries={**squares(AREAS)}, year=2020)
    yield from (
        (f"csv {table}", export(result, "csv", ExportOptions(table=table)).decode())
        for table, rows in tables_of(result).items()
        if rows
    )
    for name in FORMATS:
        try:
            content = export(result, name, options)
        except UnderfiveError as error:
            if result["estimates"]:
                raise
            content = str(error).encode()
        if zipfile.is_zipfile(io.BytesIO(content)):
            archive = zipfile.ZipFile(io.BytesIO(content))
            content = b" ".join(archive.read(part) for part in archive.namelist() if part.endswith(".xml"))
        # The coordinates inside tags are no figures.
        yield name, re.sub(r"<[^<>]*>", " ", content.decode(errors="replace"))


def test_the_search_for_a_count_finds_one_that_is_not_hidden():
    result = underfive.run("direct", hiding("direct", 51_000, suppress=False))
    assert {"json", "xlsx", "csv areas"} <= {name for name, text in exported(result) if holds_secret(text)}


@pytest.mark.parametrize("method", HIDING)
def test_no_format_holds_a_hidden_count(method):
    """So few births make the rate implausible too, which tempts a warning to quote it."""
    result = underfive.run(method, hiding(method, 2100))
    assert [name for name, text in exported(result) if holds_secret(text)] == []
    assert "654" not in "".join(column(result["warnings"], "message"))  # 1,373 in 2,100


@pytest.mark.parametrize("on_invalid", ["error", "skip"])
@pytest.mark.parametrize("births", [SECRET - 1, 20])
@pytest.mark.parametrize("method", HIDING)
def test_no_message_about_an_impossible_row_holds_a_hidden_count(method, births, on_invalid):
    try:
        said = repr(underfive.run(method, hiding(method, births, on_invalid=on_invalid)))
    except underfive.InvalidInput as error:
        said = repr([(fault.message, getattr(fault.message, "parameters", None)) for fault in error.faults])
    assert not holds_secret(said)
