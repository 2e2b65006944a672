"""The women behind complete histories: the mothers, and the childless women of the same table or of a second one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.analyses.shared.histories import answers, columns
from underfive.analyses.shared.histories.design import filled
from underfive.analyses.shared.histories.reading import Histories
from underfive.analyses.shared.histories.surveys import WOMAN
from underfive.errors import InvalidInput
from underfive.methods.birth_histories.complete import ALIVE
from underfive.methods.birth_histories.summary import Women
from underfive.methods.stats.arrays import Bools, Ints
from underfive.tables.schema.columns import Column, Number
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

YOUNGEST, OLDEST = 15, 49
MOST_CHILDREN = 40
MOTHER_COLUMNS = [
    replace(columns.AGE, required=False),
    Number(
        "mother_birth_cmc",
        "The month of the woman's own birth (`v011`, `WDOB`), in place of `age`.",
        required=False,
        aliases=("v011", "WDOB"),
    ),
    *answers.EVER_MARRIED,
]


def women_table(*places: Column) -> TableSpec:
    """The declaration of a women's file that goes with a births file."""
    return TableSpec(
        "The survey's women's file, from which the childless women are added. Needed only with a births file.",
        [
            *places,
            columns.SURVEY,
            columns.DHS_PHASE,
            *MOTHER_COLUMNS,
            replace(answers.EVER_BORN, required=True),
            columns.INTERVIEW,
            columns.WEIGHT,
        ],
    )


def with_childless(births: Table, women: Table | None) -> Table:
    """The table of births, with an `age` where it can be known, and a row for each childless woman of `women`."""
    births = _with_age(births)
    if not births.has("woman"):
        message = msg(
            "{field} needs a column woman that tells the mothers apart, such as v003 with v001 and v002. "
            'Add it, or name yours with "columns": {{"woman": "…"}}.',
            field=births.field,
        )
        raise InvalidInput.of("missing_column", message, field=f"{births.field}.woman")
    message = msg("woman is blank. Fill it in, or remove the row.")
    births.refuse(~filled(births, "woman"), "missing_value", "woman", message)
    if women is None:
        return births
    if np.isnan(births["birth_cmc"][pd.isna(births["alive"])]).any():
        message = msg(
            "{births} already lists childless women. Leave out {women}, or they would be counted twice.",
            births=births.field,
            women=women.field,
        )
        raise InvalidInput.of("invalid_option", message, field=women.field)
    births.raise_faults()
    women = _with_age(women)
    _check_alike(births, women)
    added = women.take(women["children_ever_born"] == 0)
    cells = {name: added.get(name, np.nan if _numeric(births, name) else None) for name in births.columns}
    cells["woman"] = np.array([f"{women.field} row {row}" for row in added.rows], object)
    joined = {name: np.concatenate([births[name], more]) for name, more in cells.items()}
    merged = {name: values if _numeric(births, name) else pd.Categorical(values) for name, values in joined.items()}
    return replace(births, rows=np.concatenate([births.rows, added.rows]), columns=merged, problems=[])


def _numeric(table: Table, name: str) -> bool:
    return not isinstance(table.columns[name], pd.Categorical)


def _with_age(table: Table) -> Table:
    if table.has("age") or not table.has("mother_birth_cmc"):
        return table
    return replace(table, columns=table.columns | {"age": (table["interview_cmc"] - table["mother_birth_cmc"]) // 12})


def _check_alike(births: Table, women: Table) -> None:
    for name in filter(births.has, ("survey", "dhs_phase", "area", "age", "weight", "all_women_factor")):
        if not women.has(name):
            message = msg(
                "{births} has a column {column}, so {women} needs it too. Add it.",
                births=births.field,
                column=name,
                women=women.field,
            )
            raise InvalidInput.of("missing_column", message, field=f"{women.field}.{name}")
        if not _numeric(births, name):
            unknown = ~pd.Series(women[name]).isin(set(births[name])).to_numpy()
            message = msg("No birth has this {column}. Use the same names in both tables.", column=name)
            women.refuse(unknown, "unknown_name", name, message)
    women.raise_faults()


@dataclass(frozen=True)
class Mothers:
    """One element for each woman, childless or not."""

    rows: Ints
    """Her first row in the table."""
    of_birth: Ints
    """Each birth's mother."""
    parity: Ints
    summaries: Women | None
    """None without ages, childless women or whole histories. A woman outside ages 15 to 49 has no weight."""


def mothers_of(histories: Histories) -> Mothers:
    """Count each woman's births and deaths."""
    table = histories.table
    women = table.groups(*WOMAN)
    mother = women.index[histories.birth_rows]
    born = np.bincount(mother, minlength=len(women))
    message = msg(
        "This woman has more than {most} births. To tell women apart, give the columns cluster, household and woman.",
        most=MOST_CHILDREN,
    )
    table.refuse_groups(women, born > MOST_CHILDREN, "impossible_count", "woman", message)
    table.raise_faults()
    if not table.has("age") or not histories.lists_childless or histories.truncated.any():
        return Mothers(women.first, mother, born, None)
    dead = np.bincount(mother[histories.births.age_at_death < ALIVE], minlength=len(women))
    age = table["age"][women.first].astype(np.intp)
    weight = histories.weight[women.first] * of_age(age)
    factor = answers.all_women_factor(table)[women.first]
    summaries = Women(np.clip(age, YOUNGEST, OLDEST), born, dead, weight, weight**2, factor)
    return Mothers(women.first, mother, born, summaries)


def of_age(age: np.ndarray) -> Bools:
    """Which women the summary methods use."""
    return (age >= YOUNGEST) & (age < OLDEST + 1)
