"""Checks the women's answers and adds them up, one piece of the file at a time."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from underfive.analyses.routes.tabulations.request import COUNTS, TabulationsRequest
from underfive.analyses.shared.histories.answers import all_women_factor, children_of, single_women_missing
from underfive.methods.brass.tabulation import (
    FIRST_AGE,
    GROUPS,
    LAST_AGE,
    Children,
    Tally,
    cells,
    with_value,
)
from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.settings import check_limit
from underfive.tables.cells import labels
from underfive.tables.schema.columns import figure
from underfive.tables.schema.table import WHOLE_AREA, Table
from underfive.vocabulary.messages import Message, joined, msg

MOST = {"age": 130, "births_last_year": 6} | {column.name: 30 for column in COUNTS[:-1]}
"""Anything larger is taken for a code."""
FEWEST_CHILDLESS_YEARS = 10
"""More than one child for each year of age beyond this is unlikely."""


class Counting:
    """The running totals of one request."""

    def __init__(self, request: TabulationsRequest) -> None:
        self.request = request
        self.areas: dict[tuple[str | None, str], int] = {}
        self.weighted, self.unweighted = Tally(), Tally()
        self.rows = 0
        self.sampled = Tally()
        """The women interviewed, and their weights."""
        self.reasons: Counter[str] = Counter()
        self.first_rows: dict[str, int] = {}
        self._places: dict[tuple[str | None, str | None], int] = {}

    @property
    def mean_weight(self) -> float:
        """Over the women counted."""
        sums = self.sampled.sums
        return float(sums["weights"].sum() / sums["women"].sum()) if sums else 1.0

    def add(self, table: Table) -> None:
        """Count one piece."""
        self.rows += len(table)
        area, age = self._areas(table), self.request.stated(table, "age")
        counted = self._set_aside(table, np.ones(len(table), bool), area < 0, "area_not_stated")
        answers = {c.name: self.request.stated(table, c.name) for c in COUNTS if table.has(c.name)}
        total, by_sex = children_of(answers, table.field)
        of_age = (age >= FIRST_AGE) & (age < LAST_AGE + 1)
        invalid = self._check(table, counted, of_age, {"age": age, **answers}, total)
        counted = self._set_aside(table, counted, invalid, "invalid")
        counted = self._set_aside(table, counted, np.isnan(age), "age_not_stated")
        counted = self._set_aside(table, counted, ~of_age, "age_outside_range")
        no_parity = np.isnan(total.born)
        counted = self._set_aside(table, counted, np.isnan(total.dead) & ~no_parity, "survival_not_stated")
        self._note(table, counted & no_parity, "parity_not_stated")
        self._note(table, counted & (total.born > age - FEWEST_CHILDLESS_YEARS), "unlikely_parity")
        values: dict[str, Floats | Bools | None] = {
            "women": None,
            "children_ever_born": with_value(total.born, no_parity, 0),
            "children_dead": with_value(total.dead, no_parity, 0),
            "childless": total.born == 0,
            "parity_not_stated": no_parity,
        }
        if by_sex:
            no_sex = np.isnan(sum(part.born + part.dead for part in by_sex.values()))
            self._note(table, counted & no_sex & (total.born > 0), "sex_not_stated")
            for kind, part in by_sex.items():
                values |= {
                    f"{kind}_ever_born": with_value(part.born, no_sex, 0),
                    f"{kind}_dead": with_value(part.dead, no_sex, 0),
                }
        if "births_last_year" in answers:
            values["births_last_year"] = np.nan_to_num(answers["births_last_year"])
        if table.has("all_women_factor"):
            factor = all_women_factor(table)
            values |= {"women": factor, "childless": (total.born == 0) + factor - 1}
        self._note(table, counted & single_women_missing(table), "single_women_missing")
        self._tally(table, cells(area, age, counted), values)

    def _tally(self, table: Table, cell: Ints, values: dict[str, Floats | Bools | None]) -> None:
        women = table["women"] if table.has("women") else None
        weight = table["weight"] if table.has("weight") else None
        weight = women if weight is None else weight if women is None else weight * women
        self.weighted.add(cell, len(self.areas), values, weight)
        if table.has("weight"):
            self.sampled.add(cell, len(self.areas), {"women": women, "weights": weight}, None)
            if self.request.suppress:
                self.unweighted.add(
                    cell, len(self.areas), {n: v for n, v in values.items() if n.endswith("_dead")}, women
                )
        self.reasons["counted"] += int(np.count_nonzero(cell))

    def _areas(self, table: Table) -> Ints:
        """Each row's area as a number that holds for the whole file; -1 where it has none."""
        (parents, parent_names), (areas, area_names) = _coded(table, "parent", None), _coded(table, "area", WHOLE_AREA)
        paired = parents * len(area_names) + areas
        # Census files are sorted by area, so there are far fewer runs than rows.
        starts = np.flatnonzero(np.append(True, paired[1:] != paired[:-1]))
        index, pairs = pd.factorize(paired[starts])
        keys = zip(parent_names[pairs // len(area_names)], area_names[pairs % len(area_names)], strict=True)
        places = [self._places[key] if key in self._places else self._place(key, table.has("parent")) for key in keys]
        check_limit("max_result_rows", len(self.areas) * GROUPS, msg("rows or more"), table.field)
        numbers: Ints = np.repeat(np.array(places, np.intp)[index], np.diff(starts, append=len(table)))
        return numbers

    def _place(self, key: tuple[str | None, str | None], has_parents: bool) -> int:
        parent, area = key
        if area is None or (has_parents and parent is None) or labels.matching(labels.TOTAL_OR_NOT_STATED, key).any():
            return self._places.setdefault(key, -1)
        return self._places.setdefault(key, self.areas.setdefault((parent, area), len(self.areas)))

    def _check(self, table: Table, placed: Bools, of_age: Bools, answers: dict[str, Floats], total: Children) -> Bools:
        """Raise the faults of the women who would be counted, or give the rows that the request says to skip."""
        concerned = placed & of_age
        unread = [replace(p, rows=p.rows & (placed if p.column == "age" else concerned)) for p in table.problems]
        table.problems = []
        coded = {n: ((v > MOST[n]) | (v < 0)) & (placed if n == "age" else concerned) for n, v in answers.items()}
        contradictory = total.contradictory & concerned
        if coded := {name: rows for name, rows in coded.items() if rows.any()}:
            _refuse_codes(table, coded, answers, self.request)
            contradictory &= ~np.logical_or.reduce(list(coded.values()))
        if self.request.on_invalid != "skip":
            table.problems += [problem for problem in unread if problem.rows.any()]
            table.refuse(contradictory, "impossible_count", None, lambda row: _contradiction(answers, row))
        table.raise_faults()
        for problem in unread:
            contradictory |= problem.rows
        return contradictory

    def _set_aside(self, table: Table, counted: Bools, rows: Bools, reason: str) -> Bools:
        self._note(table, counted & rows, reason)
        return counted & ~rows

    def _note(self, table: Table, rows: Bools, reason: str) -> None:
        if count := int(np.count_nonzero(rows)):
            self.reasons[reason] += count
            self.first_rows.setdefault(reason, int(table.rows[rows.argmax()]))


def _coded(table: Table, name: str, otherwise: str | None) -> tuple[Ints, np.ndarray]:
    """A text column as codes from zero, and the label of each; None labels a blank."""
    if not table.has(name):
        return np.zeros(len(table), np.intp), np.array([otherwise], object)
    column = table.columns[name]
    return np.add(column.codes, 1, dtype=np.intp), np.array([None, *column.categories.tolist()], object)


def _refuse_codes(
    table: Table, coded: dict[str, Bools], answers: dict[str, Floats], request: TabulationsRequest
) -> None:
    """One fault for each distinct code in each column, at its first row."""
    found = {name: np.unique(answers[name][rows], return_index=True) for name, rows in coded.items()}
    every_code = sorted({code for name, (codes, _) in found.items() for code in (*codes[:10], *request.codes(name))})
    declared = ", ".join(f"{code:g}" for code in every_code)

    def message(name: str, row: int) -> Message:
        return msg(
            "{column} is {value}, which looks like a code and not like one woman's answer. "
            'If it means not stated, declare it: "missing": [{codes}].',
            column=name,
            value=figure(answers[name][row]),
            codes=declared,
        )

    for name, (_, first) in found.items():
        rows = np.zeros(len(table), bool)
        rows[np.flatnonzero(coded[name])[first]] = True
        table.refuse(rows, "undeclared_code", name, partial(message, name))


def _contradiction(answers: dict[str, Floats], row: int) -> Message:
    given = (
        joined([name, figure(values[row])])
        for name, values in answers.items()
        if name.endswith(("born", "dead", "surviving")) and values[row] >= 0
    )
    return msg(
        'Her answers do not add up ({answers}). Correct them, or leave such women out with "on_invalid": "skip".',
        answers=joined(given, ", "),
    )
