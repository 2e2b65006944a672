"""Which methods a table suits, judged by its columns."""

from collections.abc import Sequence

import pandas as pd

from underfive.analyses.core import Method, Record
from underfive.analyses.core.fields import table_fields
from underfive.analyses.registry import METHODS
from underfive.errors import InvalidInput, listing
from underfive.tables.layout.names import match_columns
from underfive.tables.layout.wide import made_long
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import FrameSource
from underfive.vocabulary.messages import tr, translate

FIRST_CHOICES = ("sub-area", "indirect", "beta-binomial", "tabulations", "birth-histories/complete")
"""What we would recommend among methods that use a table equally well."""

_CHILDREN = ("ever_born", "dead", "surviving")


class Suited(Record):
    """A method that can take the file as its table `data`."""

    method: str
    """The method's name."""
    title: str
    """What it does."""
    why: str
    """The columns that make it suitable, and what else it needs."""
    columns: dict[str, str]
    """Our name for each column that it would read -> yours. For a wide table, the names once it is made long."""
    also_needs: list[str]
    """Other tables and options that the request must have."""


def suited_to(first_rows: pd.DataFrame) -> list[Suited]:
    """The methods whose needs the columns meet: first those that use most of them and need least besides."""
    found = [suited for method in METHODS.values() if (suited := _suited(method, first_rows))]
    choices = {name: place for place, name in enumerate(FIRST_CHOICES)}
    return sorted(found, key=lambda s: (-len(s.columns), len(s.also_needs), choices.get(s.method, len(choices))))


def _suited(method: Method, first_rows: pd.DataFrame) -> Suited | None:
    if not (spec := table_fields(method.request).get("data")):
        return None
    try:
        names = _tidy_names(spec, first_rows)
        columns = match_columns(spec, names, {}, "data", in_file=True).columns
        spec.require("data", list(columns), names)
    except InvalidInput:
        return None
    if "children_ever_born" in spec.names and not _same_unit(columns, first_rows):
        return None
    needs = [name for name, field in method.request.model_fields.items() if field.is_required() and name != "data"]
    sentences = [
        tr("The file has these columns: {columns}.", columns=_in_words(list(columns))),
        f"{translate(method.use).partition('. ')[0].rstrip('.')}.",
        tr("The method also needs: {needs}.", needs=_in_words(needs)) if needs else "",
    ]
    why = " ".join(filter(None, sentences))
    return Suited(method=method.name, title=translate(method.title), why=why, columns=columns, also_needs=needs)


def _same_unit(columns: dict[str, str], first_rows: pd.DataFrame) -> bool:
    """Whether the rows count children as the method needs: for each woman (`age`), or for each `age_group`."""
    age = columns.get("age") or columns.get("age_group")
    if not any(name.endswith(_CHILDREN) for name in columns):
        return False
    if age not in first_rows:  # a wide table, or groups by first birth
        return True
    keys = [columns[name] for name in ("parent", "area", "sex") if columns.get(name) in first_rows]
    single_ages = pd.to_numeric(first_rows[age], errors="coerce").notna().all() and "women" not in columns
    return bool(single_ages or first_rows.dropna(subset=keys).duplicated([*keys, age]).any()) == ("age" in columns)


def _in_words(names: Sequence[str]) -> str:
    return listing([name.replace("_", " ") for name in names])


def _tidy_names(spec: TableSpec, first_rows: pd.DataFrame) -> Sequence[str]:
    if spec.reshape and (reshape := spec.reshape(list(first_rows))):
        return reshape.names
    return list(first_rows) if spec.streams else made_long(spec, FrameSource(first_rows), {}, {}, "data").names
