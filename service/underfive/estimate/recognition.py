"""What each file is, from its headings, its title and its first rows."""

import re
from contextlib import suppress

import pandas as pd

from underfive.analyses.routes.birth_histories_complete.request import DATA as HISTORIES
from underfive.analyses.routes.tabulations.request import DATA as WOMEN
from underfive.analyses.shared.census_table import CENSUS
from underfive.analyses.shared.covariates import AUXILIARY
from underfive.analyses.shared.histories.locations import LOCATIONS
from underfive.analyses.shared.series.request import NEIGHBOURS
from underfive.errors import Answer, InvalidInput, listing
from underfive.estimate.kinds import COLUMNS, FORMS_OF_KIND, KINDS, Form
from underfive.estimate.study import LEAVE_OUT, File, Study
from underfive.estimate.wording import about_files, with_life_table_hint
from underfive.tables.files.contents import FileContents, TableContents, contents
from underfive.tables.layout.headings import meanings, plain
from underfive.tables.layout.meaning import meaning_of
from underfive.tables.layout.names import find_column, places
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import FrameSource
from underfive.tables.sources.reading import Reading
from underfive.vocabulary.columns import COLUMN_LABELS
from underfive.vocabulary.indicators import RATES
from underfive.vocabulary.messages import msg

_ROWS_LOOKED_AT = 500
_OF_FACILITIES = re.compile(r"facilit|hmis|dhis|org_?unit|organisation_?unit|formations?_sanitaires?")
_OF_A_SURVEY = {"v005", "v008", "v201", "wmweight", "wdoi"}

Found = dict[Form, tuple[TableContents, dict[str, str]]]
"""The forms that a file could have, likeliest first, each with its table and its columns."""


def recognise(study: Study) -> None:
    """Give each file its kind and form, or ask what it is."""
    seen: dict[str, File] = {}
    for file in study.files:
        said = file.given.said
        options = {name: value for name, value in file.given.reference.items() if name not in ("dataset", "file")}
        twin = file if said.kind == "ignore" else seen.setdefault(f"{file.given.stored.sha256()} {options}", file)
        if said.kind == "ignore":
            file.kind = "ignore"
            study.leave_out([file], msg("You asked to leave it out."))
        elif twin is not file:
            file.kind = twin.kind
            study.leave_out([file], msg("It is a copy of {name}.", name=twin.name))
        else:
            try:
                _recognise(study, file, contents(file.given.stored, said, "data"))
            except InvalidInput as error:
                fault = error.faults[0]
                study.ask(fault.code, file, about_files(fault.message, [file]), [*fault.answers, LEAVE_OUT])
    for form in ("boundaries", "neighbours"):
        _one_only(study, study.files_of(form))


def _recognise(study: Study, file: File, inside: FileContents) -> None:
    said, file.contents = file.given.said, inside.tables[0]
    found = _forms(file, inside)
    allowed = FORMS_OF_KIND[said.kind] if said.kind else tuple(found)
    form = next((form for form in found if form in allowed), None)
    if said.kind in ("births", "deaths") and not form:  # a column of numbers whose heading does not say
        form = allowed[0]
        found[form] = (file.contents, {})
    if form is None:
        return _ask_for_columns(study, file, allowed[0]) if said.kind else _ask_kind(study, file, list(KINDS))
    file.form, (file.contents, file.columns) = form, found[form]
    if form in ("births", "deaths") and form not in file.contents.measures | {said.holds}:
        file.options["holds"] = form
    if form not in ("counts", "boundaries"):  # counts may be spread over the sheets of one file
        file.options |= file.contents.options
    file.kind = said.kind or _usual_kind(file)
    if file.kind is None:
        file.form = None
        return _ask_kind(study, file, [kind for kind, forms in FORMS_OF_KIND.items() if set(forms) & set(found)])
    return None


def _forms(file: File, inside: FileContents) -> Found:
    found: Found = {"boundaries": (inside.tables[0], {})} if inside.kind == "polygons" else {}
    for table in inside.tables:
        for form, columns in _forms_of_table(file, table).items():
            found.setdefault(form, (table, columns))
    if {"births", "deaths"} <= found.keys():
        found = {"counts": found["births"], **found}
    return dict(sorted(found.items(), key=lambda item: item[0] == "covariates"))


def _forms_of_table(file: File, table: TableContents) -> dict[Form, dict[str, str]]:
    def matched(spec: TableSpec) -> dict[str, str]:
        columns = {ours: theirs for ours, theirs in file.given.said.columns.items() if ours in spec.names}
        with suppress(InvalidInput):
            source = FrameSource(table.first_rows.head(_ROWS_LOOKED_AT))
            return dict(Reading(spec, "data", source, columns, {}).plan().matched)
        return {}

    plainly = _plain_columns(file, table)
    measures = table.measures | {file.given.said.holds} | (plainly.keys() & {"value"})
    if measures & {"births", "deaths"} or file.given.said.columns:  # Deaths that cannot be read must raise a question.
        measures |= plainly.keys() & {"births", "deaths"}
    found: dict[Form, dict[str, str]] = {
        "histories": matched(HISTORIES),
        "coordinates": matched(LOCATIONS),
        "neighbours": matched(NEIGHBOURS),
    }
    women, children = matched(WOMEN), matched(CENSUS)
    # Registered births by the age of the mother are no census, although "births" can mean children ever born.
    if not {"births", "deaths"} <= measures or "women" in children or file.given.said.kind == "census":
        found |= {"women": women} if women and _lists_women(table, women) else {"children": children}
    if {"births", "deaths"} <= measures:
        found["counts"] = plainly
    counted: list[Form] = [form for form in ("births", "deaths") if form in measures]
    found = {form: columns for form, columns in found.items() if columns or form == "counts"}
    found |= dict.fromkeys(counted, plainly)
    if "value" in measures or table.columns & set(RATES):
        found["rates"] = plainly
    if (columns := matched(AUXILIARY)) and len(table.headings) > len(columns):
        found["covariates"] = columns
    return found


def _plain_columns(file: File, table: TableContents) -> dict[str, str]:
    """The columns of counts or rates that stand under a heading of their own."""
    names = ("area", "parent", "year", "births", "deaths", "value", "se", "source", "source_type", "weight", "cluster")
    found = {name: heading for heading in table.headings for name in meanings(heading) if name in names}
    found |= {n: theirs[0] for n, theirs in places(table.headings, found.get("area"), None).items() if theirs}
    found |= {name: heading for name in names if (heading := find_column(name, table.headings))}
    found |= {name: heading for heading in table.headings if (name := meaning_of(heading).measure) in names}
    given = file.given.said.columns
    return {name: heading for name, heading in (found | given).items() if heading}


def _lists_women(table: TableContents, columns: dict[str, str]) -> bool:
    """Whether the rows are women, or women of single ages, and not totals of age groups."""
    rows = table.first_rows
    if columns["age"] not in rows:
        return False
    if pd.to_numeric(rows[columns["age"]], errors="coerce").mod(5).gt(0).mean() > 0.5:
        return True
    keys = [columns[name] for name in ("parent", "area", "age") if columns.get(name) in rows]
    counts_women = any({"women", "sex", "year"} & set(meanings(heading)) for heading in table.headings)
    return not counts_women and rows.dropna(subset=keys).duplicated(keys).mean() > 0.5


def _usual_kind(file: File) -> str | None:
    """The kind that a file of this form is, or None where the form leaves it open."""
    assert file.contents
    headings = {plain(heading) for heading in file.contents.headings}
    words = plain(" ".join([file.name, *file.contents.titles, *file.contents.headings]))
    recorded = "facility" if _OF_FACILITIES.search(words) else None
    match file.form:
        case "histories":
            return "survey"
        case "women" | "children":
            return "summary_survey" if headings & _OF_A_SURVEY else "census"
        case "counts":
            return "survey" if file.columns.keys() & {"weight", "cluster"} else recorded or "registration"
        case "births" | "deaths":
            return recorded or file.form
        case "rates":
            return _kind_of_rates(file, file.contents)
        case "covariates":
            return None if _may_be_counts(file, file.contents) else "covariates"
    return file.form


def _kind_of_rates(file: File, table: TableContents) -> str | None:
    """A national series is official. The rates of many areas may come from any source."""

    def varies(heading: str | None) -> bool:
        return heading in table.first_rows and table.first_rows[heading].nunique() > 1

    if "source_type" in file.columns:
        return "rates"
    if varies(file.columns.get("source")):
        return None
    if not table.years and table.indicator:  # the rates of regions, for a census's small areas
        return "official"
    return None if varies(file.columns.get("area")) or not table.years else "official"


def _may_be_counts(file: File, table: TableContents) -> bool:
    """Whether a table of areas could be births and deaths under headings that we do not know."""
    keys = [heading for heading in file.columns.values() if heading in table.first_rows]
    numbers = table.first_rows.drop(columns=keys).apply(pd.to_numeric, errors="coerce").dropna(axis=1, how="all")
    whole = (numbers.fillna(0) % 1 == 0).all() & (numbers.max() > 1)
    return bool(whole.any() and (whole.all() or whole.sum() > 1)) or table.first_rows.duplicated(keys).mean() > 0.5


def _ask_kind(study: Study, file: File, kinds: list[str]) -> None:
    assert file.contents
    message = msg(
        "The file {name} does not show what it is. Its headings are: {headings}. Say what kind of data it holds.",
        name=file.name,
        headings=listing(file.contents.headings, 12),
    )
    likely = dict.fromkeys([*kinds, *(("registration", "facility") if "covariates" in kinds else ())])
    answers = [Answer(KINDS[kind], {"kind": kind}) for kind in likely if kind not in ("rates", "ignore")]
    study.ask("unknown_kind", file, with_life_table_hint(message, file), [*answers, LEAVE_OUT], "kind")


def _ask_for_columns(study: Study, file: File, form: Form) -> None:
    assert file.contents
    file.kind, file.columns = file.given.said.kind, _plain_columns(file, file.contents)
    if form == "boundaries":
        message = msg("The file {name} holds no outlines of areas, so it cannot be the map.", name=file.name)
        return study.ask("unusable_boundaries", file, message, [LEAVE_OUT], "kind")
    message = msg(
        "The columns of {name} were not recognised. Say which of its headings hold these: {columns}. "
        "Its headings are: {headings}.",
        name=file.name,
        columns=listing([COLUMN_LABELS[name] for name in COLUMNS[form] if not name.endswith("?")]),
        headings=listing(file.contents.headings, 12),
    )
    return study.ask("missing_column", file, message, [LEAVE_OUT], "columns", "columns")


def _one_only(study: Study, files: list[File]) -> None:
    for file in files if len(files) > 1 else ():
        message = msg(
            "Only one of these files can be used: {names}. Keep the one with the smallest areas. Leave out {name}?",
            names=listing([one.name for one in files]),
            name=file.name,
        )
        study.ask("several_maps", file, message, [LEAVE_OUT], "kind")
