"""What is not published although it was estimated, and the changes that a run makes only when told to."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from underfive.dhis2.estimates import Estimate
from underfive.dhis2.raw import DataValue, as_number
from underfive.errors import Notice, listing
from underfive.exports.dhis2 import IMPLAUSIBLE, UNPUBLISHED, comment_on, plain_decimal
from underfive.vocabulary.flags import meaning
from underfive.vocabulary.messages import Message, joined, msg

MANY_DELETIONS, MANY_SHARE = 10, 0.1
"""A run stops if it would delete at least this many values, and more than this share of those that it looks after."""

_HEAVY_SHARE = 0.1
_UNUSED_COUNTS = ("low_completeness", "unexpected_zero")
_AREAS = re.compile(r"; areas (\d+)/\d+")
_GO_ON = msg("Nothing is published until this is confirmed. If it is right, run again with the option force.")


def with_doubted_totals(estimates: Sequence[Estimate], level: int) -> list[Estimate]:
    """The estimates, with a flag on each total that includes an implausible area of this level.

    The area's own region is not published. Nor is a larger total, once such areas are a tenth of all that it has.
    """
    areas: Counter[tuple[str, ...]] = Counter()
    doubted: Counter[tuple[str, ...]] = Counter()

    def key(unit: str, estimate: Estimate) -> tuple[str, ...]:
        return unit, estimate.measure, estimate.row["indicator"], estimate.source

    for estimate in estimates:
        if estimate.unit.level == level and estimate.row["value"] is not None:
            totals = [key(up, estimate) for up in estimate.unit.lineage[:-1]]
            areas.update(totals)
            doubted.update(totals if "implausible_rate" in estimate.row["flags"] else [])

    def flagged(total: Estimate) -> Estimate:
        if not (count := doubted[key(total.unit.id, total)]):
            return total
        heavy = total.unit.level == level - 1 or count >= _HEAVY_SHARE * areas[key(total.unit.id, total)]
        flag = "implausible_total" if heavy else "implausible_area"
        return replace(total, row=total.row | {"flags": [*total.row["flags"], flag]})

    return list(map(flagged, estimates))


def withheld(estimate: Estimate, implausible_too: bool) -> Message | None:
    """Why an estimate is not fit to publish, if it is not.

    A corrected rate also rests on other sources, so it stands where the facilities' counts were not used. It falls if
    those sources are only further records of unknown completeness.
    """
    flags = estimate.row["flags"]
    against = {
        *UNPUBLISHED,
        *(["recorded_only"] if estimate.measure in ("corrected", "completeness") else _UNUSED_COUNTS),
    }
    against -= set(IMPLAUSIBLE) if implausible_too else set()
    if reasons := [meaning(flag) for flag in flags if flag in against]:
        return joined(reasons)
    return msg("It has no value: {flags}.", flags=listing(flags)) if estimate.row["value"] is None else None


def comment_for(estimate: Estimate) -> str:
    """A value's comment, with what was missing behind it. A later run reads it back, so it is never translated."""
    parts = [comment_on(estimate.row, estimate.result, estimate.source)]
    if estimate.reporting is not None and estimate.reporting < 100:
        parts.append(f"reports {int(estimate.reporting)}%")
    if (coverage := estimate.coverage) and coverage.areas < coverage.all_areas:
        parts.append(f"areas {coverage.areas}/{coverage.all_areas}")
    return "; ".join(parts)


def from_fewer_areas(estimate: Estimate, stored: DataValue | None) -> bool:
    """Whether a total would replace another figure that was made from more areas."""
    if estimate.coverage is None or stored is None:
        return False
    before = _AREAS.search(stored.comment or "")
    same = as_number(stored.value) == as_number(plain_decimal(estimate.row["value"]))
    return not same and estimate.coverage.areas < (int(before[1]) if before else estimate.coverage.all_areas)


def reasons_to_stop(deletions: int, stored: int, shrunk: Sequence[Estimate]) -> Iterator[Notice]:
    """Both are what data that are hidden, or not yet in the analytics tables, look like."""
    if deletions >= MANY_DELETIONS and deletions > MANY_SHARE * stored:
        message = msg("This run would delete {count:,} of {total:,} published values.", count=deletions, total=stored)
        yield Notice("many_deletions", joined([message, _GO_ON]))
    if shrunk:
        places = [msg("{area} in {period}", area=estimate.unit.name, period=estimate.source) for estimate in shrunk]
        message = msg(
            "This run would replace the totals of {places} with totals from fewer areas.",
            places=listing(list(dict.fromkeys(places))),
        )
        yield Notice("fewer_areas", joined([message, _GO_ON]))
