"""What a mark says on hover. The first line is its heading."""

from underfive.exports.figures import wording
from underfive.exports.figures.selection import Selection
from underfive.exports.figures.wording import Row, known, number


def estimate_tip(selection: Selection, heading: str, row: Row) -> str:
    """An estimate with its interval and flags."""
    value = row.get("value")
    lines = [heading, f"{number(value)} {wording.short_unit(selection.indicator)}" if known(value) else "No estimate"]
    if known(row.get("lower")) and known(row.get("upper")):
        lines.append(f"{wording.level(selection.result)} interval: {number(row['lower'])} to {number(row['upper'])}")
    return "\n".join(lines) + flag_line(row)


def flag_line(row: Row) -> str:
    return f"\n{wording.words(', '.join(row['flags']))}" if row.get("flags") else ""
