"""From a table of women to checked summary histories."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from underfive.analyses.shared.histories import answers, columns
from underfive.analyses.shared.histories.design import filled, with_clusters
from underfive.analyses.shared.histories.mothers import MOST_CHILDREN, of_age
from underfive.analyses.shared.histories.surveys import SURVEY
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.birth_histories.summary import COHORTS, Women
from underfive.methods.stats.arrays import Floats, Ints
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import Message, joined, msg

_OF_A_BIRTH = {"b3", "bidx", "bh4c", "birth_cmc"}
_ENOUGH_TO_SEE_GROUPING = 50
_NEGLIGIBLE = 1e-12
"""A count, or a share of the largest weight, that is taken for zero."""


def _refuse_births_file(theirs: Sequence[str]) -> None:
    """A births file has the same columns, but repeats each mother and lacks the childless."""
    if found := [name for name in theirs if name.casefold() in _OF_A_BIRTH]:
        message = msg(
            "data has a column {column}, so it seems to have a row for each birth. Give the women's file, or use "
            "birth-histories/complete. If each row is a woman, remove that column.",
            column=found[0],
        )
        raise InvalidInput.of("invalid_table", message, field="data")


DATA = TableSpec(
    "One row for each woman aged 15 to 49, childless women included. DHS and IPUMS names are recognised.",
    [
        OPTIONAL_AREA,
        PARENT,
        answers.NumberAnswer("age", columns.AGE.description, shares=True, aliases=columns.AGE.aliases),
        *answers.CHILDREN,
        *answers.COUNTED_ROWS,
        columns.WEIGHT,
        columns.CLUSTER,
        columns.CLUSTER_NUMBER,
        replace(columns.INTERVIEW, required=False, blank=True),
        columns.SURVEY,
        columns.DHS_PHASE,
        *answers.EVER_MARRIED,
    ],
    one_of=answers.TWO_COUNTS,
    holds_areas=True,
    reshape=_refuse_births_file,
)


@dataclass(frozen=True)
class Respondents:
    """The women who can be used, in the order of their areas."""

    areas: Groups
    women: Women
    area: Ints
    cluster: Ints | None
    count: Floats
    """Each area's women, unweighted."""
    childless: Floats
    warnings: list[Notice]


def read_women(table: Table, missing: answers.MissingCodes) -> Respondents:
    """Leave out women of other ages and mothers with no answer, and refuse impossible answers.

    A woman who did not state her children ever born counts as childless, as in `tabulations`.
    """
    age = missing.stated(table, "age")
    counts = {column.name: missing.stated(table, column.name) for column in answers.CHILDREN if table.has(column.name)}
    children = answers.children_of(counts, table.field)[0]
    eligible, no_parity = of_age(age), np.isnan(children.born)
    born, dead = np.where(no_parity, 0, children.born), np.where(no_parity, 0, children.dead)
    table, warnings = with_clusters(table, eligible)
    column = next(filter(table.has, ("children_dead", "sons_dead", "children_surviving", "sons_surviving")))
    _refuse_impossible(table, np.where(eligible, born, np.nan), dead, column)
    count, weight = table.get("women", 1.0), table.get("weight", 1.0)
    answered = eligible & ~np.isnan(born + dead)
    rows = np.flatnonzero(answered & (count > _NEGLIGIBLE) & (weight > _NEGLIGIBLE * weight.max()))
    _refuse_unusable(age[rows], count[rows])

    areas = table.groups("parent", "area")
    weight = weight[rows] / weight[rows].mean()
    whole = (values[rows].astype(np.intp) for values in (age, born, dead))
    women = Women(
        next(whole),
        next(whole),
        next(whole),
        weight * count[rows],
        weight**2 * count[rows],
        answers.all_women_factor(table)[rows],
    )
    area, cluster = areas.index[rows], None
    sizes = (
        np.bincount(area, count[rows] * counted, len(areas))
        for counted in (1, (women.born == 0) | (women.all_women_factor > 1))
    )
    total, childless = (size.astype(float) for size in sizes)
    if table.has("cluster"):
        order = np.argsort(area, kind="stable")
        # In a pooled survey that names no clusters, each row stands alone.
        unit = np.where(
            filled(table, "cluster"), table.groups(*SURVEY, "cluster").index, len(table) + np.arange(len(table))
        )
        women, area, cluster = women.take(order), area[order], unit[rows][order]
    else:
        women, area = women.collapsed(area)
    warnings += _left_out(count[~eligible].sum(), count[eligible & ~answered].sum(), count.sum())
    if unstated := count[eligible & no_parity].sum():
        share = msg("This concerns {count:,.0f} of {women:,.0f} women.", count=unstated, women=count.sum())
        warnings.append(Notice("parity_not_stated", joined([answers.PARITY_NOT_STATED, share])))
    return Respondents(areas, women, area, cluster, total, childless, warnings)


def _refuse_impossible(table: Table, born: Floats, dead: Floats, column: str) -> None:
    advice = msg('If that is a code for no answer, declare it, as in "missing": [99].')

    def too_many(row: int) -> Message:
        fault = msg(
            "children_ever_born is {born:.0f}, which is impossible for one woman. For totals, use indirect.",
            born=born[row],
        )
        return joined([fault, advice])

    def over_births(row: int) -> Message:
        counts = {"count": max(dead[row], born[row] - dead[row]), "born": born[row]}
        fault = (
            msg("{count:.0f} children dead but only {born:.0f} ever born.", **counts)
            if dead[row] > 0
            else msg("{count:.0f} children surviving but only {born:.0f} ever born.", **counts)
        )
        return joined([fault, msg("Check whether the two columns are swapped."), advice])

    table.refuse((born > MOST_CHILDREN) | (born < 0), "impossible_count", "children_ever_born", too_many)
    table.refuse(
        (born <= MOST_CHILDREN) & (born >= 0) & ((dead > born) | (dead < 0)), "impossible_count", column, over_births
    )
    table.raise_faults()


def _refuse_unusable(age: Floats, count: Floats) -> None:
    if not len(age):
        message = msg(
            "data has no woman aged 15 to 49 with both answers. Give age in years, not as the code of a group."
        )
        raise InvalidInput.of("empty_table", message, field="data")
    ages = np.unique(age)
    if count.sum() >= _ENOUGH_TO_SEE_GROUPING and len(ages) <= len(COHORTS):
        message = msg(
            "data has only the ages {ages}. This method needs single years of age from 15 to 49. "
            "For five-year groups, use indirect.",
            ages=listing([f"{value:g}" for value in ages]),
        )
        raise InvalidInput.of("grouped_ages", message, field="data.age")


def _left_out(other_ages: float, unanswered: float, women: float) -> list[Notice]:
    if not other_ages + unanswered:
        return []
    message = msg(
        "Of {women:,.0f} women, {other_ages:,.0f} were left out because they are not aged 15 to 49, and "
        "{unanswered:,.0f} because an answer is missing. This can bias the rates. If a blank means none, write 0.",
        women=women,
        other_ages=other_ages,
        unanswered=unanswered,
    )
    return [Notice("women_left_out", message)]
