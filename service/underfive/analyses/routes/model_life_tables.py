"""`model-life-tables`: the Coale-Demeny and United Nations tables at any level."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.core import (
    AreaRow,
    Method,
    Outcome,
    Record,
    Request,
    Sex,
    Uncertainty,
    by_area,
    estimate_rows,
    flag_lists,
)
from underfive.analyses.shared.families import MODEL_FLAGS, Family, SexRatio
from underfive.analyses.shared.given_estimates import TIMES, described
from underfive.analyses.shared.life_table_rows import LifeTableRow, in_order, table_rows
from underfive.methods.constants import COALE_DEMENY, FAMILIES, SEX_RATIO_AT_BIRTH
from underfive.methods.life_tables.life_table import LifeTable, child_mortality
from underfive.methods.life_tables.model_tables import CHILDHOOD_AGES, EXTENDED_FROM, Model
from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.settings import check_limit
from underfive.tables.schema.columns import Choice, Number
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT, SEX
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

_MEASURES = {"e0": "Life expectancy at birth, in years", "imr": "1q0, per 1,000", "u5mr": "5q0, per 1,000"}
TARGETS = ("level", *_MEASURES)
REPORTED = ("imr", "cmr", "u5mr", "e0")
MOST_AGE_GROUPS = 19

DATA = TableSpec(
    "The tables wanted: a family, and one of `level`, `e0`, `imr` and `u5mr`, in each row.",
    [
        OPTIONAL_AREA,
        PARENT,
        Choice("family", "The family.", choices=dict.fromkeys(FAMILIES, ()), required=False, blank=True),
        SEX,
        *TIMES,
        Number("level", "A Coale-Demeny level, from 1 to 25. Need not be whole.", required=False, blank=True),
        *(
            Number(name + suffix, f"{what}{limit}.", maximum=1000, required=False, blank=True)
            for name, what in _MEASURES.items()
            for suffix, limit in (("", ""), ("_lower", ": its lower limit"), ("_upper", ": its upper limit"))
        ),
    ],
    one_of=[TARGETS],
    holds_areas=True,
)


class ModelLifeTablesRequest(Request):
    """The tables wanted."""

    data: Annotated[Table, table_of(DATA)]
    family: Family | None = None
    """The family of rows that give none."""
    sex: Sex = "both"
    """The sex of rows that give none."""
    variant: Literal["classic", "extended"] = "classic"
    """`extended` approximates the UN's extended tables from e0 = 72.5 to 95. Below that the two are the same."""
    sex_ratio_at_birth: SexRatio = SEX_RATIO_AT_BIRTH
    """Boys born for each girl, to mix the sexes' tables."""


class ModelRow(LifeTableRow):
    """One age group of a model life table."""

    family: str
    """The family."""


class ChildhoodRow(AreaRow):
    """A model table's probabilities of dying between birth and some exact ages, as proportions."""

    family: str
    """The family."""
    sex: str
    """`male`, `female` or `both`."""
    e0: float | None
    """Life expectancy at birth, in years."""
    q1: float | None
    """The proportion dead by age 1."""
    q2: float | None
    """The proportion dead by age 2."""
    q3: float | None
    """The proportion dead by age 3."""
    q5: float | None
    """The proportion dead by age 5."""
    q10: float | None
    """The proportion dead by age 10."""
    q15: float | None
    """The proportion dead by age 15."""
    q20: float | None
    """The proportion dead by age 20."""
    q25: float | None = None
    """The proportion dead by age 25."""
    q30: float | None = None
    """The proportion dead by age 30."""
    flags: list[str]
    """Reasons for care, or for missing values."""


class ModelLifeTablesDetails(Record):
    """The tables."""

    tables: list[ModelRow]
    """The life table of each row that has one."""
    childhood: list[ChildhoodRow]
    """Each row's mortality by single ages of childhood."""


def run(request: ModelLifeTablesRequest) -> Outcome:
    """Find each row's table."""
    data = _checked(request)
    keys = data.groups("parent", "area", "family", "sex").keys
    position, beyond_print = np.full(len(data), np.nan), np.zeros(len(data), bool)
    figures, dying = np.full((3, len(data), len(REPORTED)), np.nan), np.full((len(data), len(CHILDHOOD_AGES)), np.nan)
    tables = []
    for model, rows in _models(data, request):
        position[rows] = _matched(model, data.take(rows), "")
        beyond_print[rows] = model.beyond_print(position[rows])
        late = model.extended & (position[rows] > EXTENDED_FROM)  # these end at 80+, whatever the family
        for part in filter(len, (rows[~late & ~np.isnan(position[rows])], rows[late])):
            table = model.tables(position[part])
            tables.append(table_rows(table, part))
            figures[0, part], dying[part] = _figures(table), model.childhood(position[part])
        figures[1:, rows] = _limits(model, data.take(rows))
    extended = request.variant == "extended"
    flags = {
        "beyond_model_tables": np.isnan(position),
        "extrapolated": beyond_print,
        "approximate": extended & (position > EXTENDED_FROM),
    }
    weak = {
        "weak_e0": (position > EXTENDED_FROM) & np.isnan(data.get("e0", np.nan)) & np.isnan(data.get("level", np.nan))
    }
    childhood = keys.assign(
        e0=figures[0, :, -1],
        **{f"q{age}": dying[:, column] for column, age in enumerate(CHILDHOOD_AGES)},
        flags=flag_lists(len(keys), flags | weak),
    )
    return Outcome(
        estimates=_estimates(data, figures, flags, weak),
        details={"tables": in_order(keys, tables), "childhood": childhood},
        uncertainty=Uncertainty(
            includes=[msg("The intervals of the input, converted with the model.")]
            if not np.isnan(figures[1:]).all()
            else [],
            excludes=[msg("The choice of family, and differences between it and the real population.")],
        ),
    )


def _checked(request: ModelLifeTablesRequest) -> Table:
    check_limit("max_result_rows", MOST_AGE_GROUPS * len(request.data), msg("rows in its result"), "data")
    data = request.data.fill("sex", request.sex)
    data = data.fill("family", request.family) if request.family else data
    family = data.get("family", None)
    data.refuse(
        pd.isna(family),
        "missing_value",
        "family",
        msg("There is no family. Name one in this row, or in the option family."),
    )
    given = np.array([~np.isnan(data.get(name, np.nan)) for name in TARGETS])
    data.refuse(
        given.sum(axis=0) != 1,
        "invalid_value",
        None,
        lambda row: msg(
            "The row has {count} of the columns level, e0, imr and u5mr. Give exactly one. From an earlier "
            'result, pick one with "where": {{"indicator": "u5mr"}}.',
            count=given[:, row].sum(),
        ),
    )
    message = msg("Only the Coale-Demeny families have levels. Give e0, imr or u5mr.")
    data.refuse(given[0] & pd.notna(family) & ~np.isin(family, COALE_DEMENY), "invalid_value", "level", message)
    for name in _MEASURES:
        value, lower, upper = (data.get(name + suffix, np.nan) for suffix in ("", "_lower", "_upper"))
        data.refuse(
            (lower > value) | (upper < value),
            "out_of_range",
            name,
            msg("{column} is outside its lower and upper limits. Check them.", column=name),
        )
    alike = data.groups("parent", "area", "family", "sex")
    message = msg("An earlier row has the same area, family and sex. Give each table its own name in the column area.")
    data.refuse(alike.first[alike.index] != np.arange(len(data)), "repeated_row", None, message)
    data.raise_faults()
    return data


def _models(data: Table, request: ModelLifeTablesRequest) -> Iterator[tuple[Model, Ints]]:
    kinds = data.groups("family", "sex")
    for number, (family, sex) in enumerate(kinds.keys.itertuples(index=False)):
        progress.report(number / len(kinds), msg("Fitting the family {family}", family=family))
        model = Model(family, sex, request.variant == "extended", request.sex_ratio_at_birth)
        yield model, np.flatnonzero(kinds.index == number)


def _matched(model: Model, data: Table, suffix: str) -> Floats:
    """The position that each row's target, or one of its limits, has in the family."""
    position = np.full(len(data), np.nan)
    for name in TARGETS:
        value = data.get(name + suffix, np.nan)
        if (rows := ~np.isnan(value + data.get(name, np.nan))).any():
            wanted = value[rows] / (1000 if name in REPORTED[:3] else 1)
            position[rows] = model.at_level(wanted) if name == "level" else model.match(name, wanted)
    return position


def _figures(table: LifeTable) -> Floats:
    q1, q5 = table.dying_by(1), table.dying_by(5)
    return np.column_stack([1000 * q1, 1000 * child_mortality(q1, q5), 1000 * q5, table.ex[:, 0]])


def _limits(model: Model, data: Table) -> Floats:
    """The lower and upper limits of each indicator. Life expectancy and the rates run in opposite directions."""
    ends = np.full((2, len(data), len(REPORTED)), np.nan)
    for end, suffix in zip(ends, ("_lower", "_upper"), strict=True):
        position = _matched(model, data, suffix)
        if (found := ~np.isnan(position)).any():
            end[found] = _figures(model.tables(position[found]))
    opposite = ~np.isnan(data.get("e0", np.nan))[:, None] != (np.array(REPORTED) == "e0")
    return np.where(opposite, ends[::-1], ends)


def _estimates(data: Table, figures: Floats, flags: dict[str, Bools], weak: dict[str, Bools]) -> pd.DataFrame:
    """An area that asks for several families has the estimates of its first."""
    areas, frames = data.groups("parent", "area", "sex"), []
    keys = described(data).take(areas.first)
    for column, name in enumerate(REPORTED):
        value, lower, upper = figures[:, areas.first, column]
        own = {flag: rows[areas.first] for flag, rows in (flags | weak if name == "e0" else flags).items()}
        frames.append(estimate_rows(keys, name, value, lower=lower, upper=upper, flags=own))
    return by_area(frames)


METHOD = Method(
    name="model-life-tables",
    revision=1,
    title=msg("Model life tables"),
    use=msg(
        "Use it to turn one known figure, such as under-five mortality, into a whole life table and a life "
        "expectancy, or to look up a published table. It has the four Coale-Demeny and the five United Nations "
        "families, for each sex and for both."
    ),
    assumptions=[
        msg("Mortality at every age follows the pattern of the family. No family allows for AIDS or war."),
        msg("Life expectancy found from child mortality alone is rough, most of all where child mortality is low."),
    ],
    references=[
        "Coale, Demeny and Vaughan (1983), Regional Model Life Tables and Stable Populations, 2nd edition.",
        "United Nations (1982), Model Life Tables for Developing Countries.",
    ],
    request=ModelLifeTablesRequest,
    details=ModelLifeTablesDetails,
    run=run,
    examples={"model-life-tables": "Two published tables, and the West table with Timor-Leste's under-five mortality."},
    flags=(*MODEL_FLAGS, "approximate"),
)
