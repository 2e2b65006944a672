"""Finds which rows of a list are the totals of the rows below them, from their counts alone.

Each match is weighed by its evidence: the log of the odds against so close a match by chance. A total may hold a
few more events than its parts, whose place was not known.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.float64]
"""A row for each area and a column for each count, with the largest count first."""

UNPLACED_SHARE = 0.03
"""The most of its main count that a total may hold beyond its parts."""
UNPLACED_SHARE_OF_OTHERS = 0.1
HIDDEN_SHARE = 0.3
"""The same, where the counts of some parts are suppressed."""
ROUNDING = 0.001
LEAST_EVIDENCE = 2.5
CHANCE_EVIDENCE = 4.5
"""What about one row in a hundred reaches by chance."""
SECOND_DIVISION_EVIDENCE = 8


@dataclass(eq=False)
class Node:
    """One row, and the rows that it adds up."""

    row: int
    last: int
    """The position in the list of the last row below it."""
    parts: list["Node"] = field(default_factory=list)
    evidence: float = 0
    exact: bool = False
    second_division: list["Node"] = field(default_factory=list)
    """Further rows that divide it in another way, as health districts may follow municipalities."""

    def descendants(self) -> Iterator["Node"]:
        """This node and all below it, in the order of the list."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += node.parts[::-1]


class Hierarchy:
    """The counts of a list of areas."""

    def __init__(self, counts: Counts, by_time: Counts) -> None:
        """`by_time` has the largest count again, with a column for each time and sex, and NaN where it is not known."""
        self.counts, self._by_time = counts, by_time
        self._main: list[float] = counts[:, 0].tolist()
        whole = (counts == np.floor(counts)).all(axis=0)
        # Round numbers add up by chance more often.
        self._unit = np.where(whole, np.maximum(np.gcd.reduce(counts.astype(np.int64)), 1), 1)
        self.strong = math.log(len(counts)) + 4
        """Evidence that no row of a list of this length is likely to reach by chance."""

    def evidence(self, totals: Counts, sums: Counts) -> Counts:
        """For each pair of rows, the evidence that the first is the total behind the second; 0 if it can't be."""
        beyond = totals - sums
        most = np.maximum(totals, 0) * UNPLACED_SHARE_OF_OTHERS + 2
        most[..., 0] = totals[..., 0] * UNPLACED_SHARE
        possible = ((beyond >= -ROUNDING * totals) & (beyond <= most)).all(axis=-1)
        # Once births match, deaths already agree to within their Poisson error.
        spread = np.sqrt(4 * np.pi * totals)
        spread[..., 0] = totals[..., 0] + self._unit[0]
        found: Counts = possible * np.log(np.maximum(spread / (np.abs(beyond) + self._unit), 1)).sum(axis=-1)
        return found

    def looks_nested(self, order: NDArray[np.intp]) -> bool:
        """A quick test that spares a long plain list the full search: do runs of rows add up to the row above?"""
        counts = self.counts[order]
        running, places = counts.cumsum(axis=0), np.arange(len(order))
        last = np.searchsorted(running[:, 0], running[:, 0] + counts[:, 0] * (1 + 1e-9), "right") - 1
        evidence = self.evidence(counts, running[last] - running) * (last > places + 1)
        spanned = np.maximum.accumulate(np.where(evidence >= LEAST_EVIDENCE + 1, last, -1)) >= places
        return bool(len(order) <= 30 or spanned.mean() > 0.3 or evidence.max() >= self.strong)

    def trees(self, order: Sequence[int]) -> list[Node]:
        """The rows in this order as trees, each total above its parts. They are built from the last row upwards."""
        below: list[Node] = []  # the nearest last
        for place in reversed(range(len(order))):
            node = Node(order[place], place)
            if found := self._best_run(node.row, below):
                node.parts, node.evidence, below = found
                node.exact = bool(np.allclose(self._sum(node.parts), self.counts[node.row], rtol=1e-9))
                node.last = node.parts[-1].last
                self._take_second_division(node, below)
            below.append(node)
        return self._with_gaps_closed(below[::-1])

    def _with_gaps_closed(self, level: list[Node]) -> list[Node]:
        """Among rows that are nearly all totals, a plain run is a total too: of one area, or of some hidden counts."""
        runs = [list(run) for _, run in groupby(level, lambda node: node.row if node.parts else -1)]
        if sum(bool(run[0].parts) for run in runs) < max(0.7 * len(runs), 3):
            return level
        for first, *rest in (run for run in runs if len(run) > 1):
            total, summed = self._main[first.row], self._sum(rest)[0]
            is_hidden = any(np.isnan(self._by_time[node.row]).any() for node in rest)
            if total * (1 - (HIDDEN_SHARE if is_hidden else UNPLACED_SHARE)) <= summed <= total:
                first.parts, first.last, first.evidence = rest, rest[-1].last, LEAST_EVIDENCE
                level = [node for node in level if node not in rest]
        return level

    def _best_run(self, row: int, below: list[Node]) -> tuple[list[Node], float, list[Node]] | None:
        """The parts of a row, their evidence, and the nodes that remain below them.

        A weak total among the parts may be an area that matched by chance. It is undone if the row has room for both.
        """
        best, best_merit, best_last = None, LEAST_EVIDENCE, -1
        for doubted in (0, CHANCE_EVIDENCE, (CHANCE_EVIDENCE + self.strong) / 2, self.strong, self.strong + 5):
            parts, evidence, undone, remaining = self._run(row, below, doubted)
            merit = evidence - sum(max(node.evidence - CHANCE_EVIDENCE, 0) for node in undone)
            is_better = merit >= best_merit or (best and evidence >= best[1])
            if parts and is_better and (parts[-1].last >= best_last or (best and evidence > best[1] + 1)):
                best, best_merit, best_last = (parts, evidence, remaining), merit, parts[-1].last
        return best

    def _run(self, row: int, below: list[Node], doubted: float) -> tuple[list[Node], float, list[Node], list[Node]]:
        """The nodes below that best add up to a row, with totals of less evidence than `doubted` undone."""
        total, so_far, depth = self._main[row], 0.0, len(below)
        parts: list[Node] = []
        undone: list[Node] = []
        loose: list[Node] = []
        best: tuple[float, int, int, int, list[Node]] | None = None
        while total and (loose or depth):
            node = loose.pop() if loose else below[(depth := depth - 1)]
            if node.parts and node.evidence < doubted and not node.second_division:
                undone.append(node)
                loose += node.parts[::-1]
                node = Node(node.row, node.last - sum(1 for _ in node.descendants()) + 1)
            if (so_far := so_far + self._main[node.row]) > total * (1 + ROUNDING):
                break
            parts.append(node)
            if so_far >= total * (1 - UNPLACED_SHARE):
                evidence = float(self.evidence(self.counts[row], self._sum(parts)))
                is_match = len(parts) > 1 or so_far == total
                if evidence and is_match and (not best or evidence >= best[0]) and self._always_holds(row, parts):
                    best = evidence, len(parts), len(undone), depth, loose.copy()
        if not best:
            return [], 0, [], below
        return parts[: best[1]], best[0], undone[: best[2]], below[: best[3]] + best[4]

    def _always_holds(self, row: int, parts: Sequence[Node]) -> bool:
        """Whether a row is about the sum of these at most times, as a total is. Some misprints are allowed."""
        total, summed = self._by_time[row], self._by_time[[node.row for node in parts]].sum(axis=0)
        off = (summed > total * (1 + ROUNDING)) | (summed < total * (1 - UNPLACED_SHARE_OF_OTHERS) - 2)
        return bool(4 * off.sum() <= np.isfinite(total + summed).sum())

    def _take_second_division(self, node: Node, below: list[Node]) -> None:
        parts, evidence, _, remaining = self._run(node.row, below, 0)
        adds_up = len(parts) > 1 and self._sum(parts)[0] == self._main[node.row]
        if adds_up and node.exact and evidence >= SECOND_DIVISION_EVIDENCE:
            node.last, below[:] = parts[-1].last, remaining
            node.second_division, node.parts = sorted([parts, node.parts], key=len)

    def _sum(self, nodes: Sequence[Node]) -> Counts:
        sums: Counts = self.counts[[node.row for node in nodes]].sum(axis=0)
        return sums
