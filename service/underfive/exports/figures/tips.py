"""What a mark says on hover. The first line is its heading."""

from underfive.exports.figures import wording
from underfive.exports.figures.selection import Selection
from underfive.exports.figures.wording import Row, known, number
from underfive.exports.headings import cell_text
from underfive.vocabulary.messages import tr


def estimate_tip(selection: Selection, heading: str, row: Row) -> str:
    """An estimate with its interval and flags."""
    lines = [heading, with_unit(selection, row["value"]) if known(row.get("value")) else tr("No estimate")]
    if limits := wording.from_to(row.get("lower"), row.get("upper")):
        lines.append(wording.labelled(wording.interval_name(selection.result), limits))
    return "\n".join(lines) + flag_line(row)


def with_unit(selection: Selection, value: float | None) -> str:
    return f"{number(value)} {wording.short_unit(selection.indicator)}"


def rank_line(decision: Row) -> str:
    """An area's rank with its interval, or nothing if it has none."""
    if not decision.get("rank_upper"):
        return ""
    ranks = {name: decision[name] for name in ("rank", "out_of", "rank_lower", "rank_upper")}
    return tr("Rank {rank:,} of {out_of:,}, and could be from {rank_lower:,} to {rank_upper:,}", **ranks)


def flag_line(row: Row) -> str:
    return f"\n{cell_text('flags', row['flags'])}" if row.get("flags") else ""
