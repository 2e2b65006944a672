"""Findings that come from a method's own tables. Each function reads one table of `details`."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from underfive.exports.figures import wording
from underfive.exports.figures.selection import grouped
from underfive.exports.figures.wording import Row, known, number, percent, some
from underfive.exports.headings import cell_text
from underfive.vocabulary.messages import tr

MOST_SENTENCES = 4


def _families(rows: Sequence[Row], _: Row) -> Iterator[str]:
    best = Counter(wording.family_name(row["family"]) for row in rows if row.get("rank") == 1)
    if len(best) == 1:
        yield tr("The family that fits the known rates best is {family}.", family=next(iter(best)))
    elif best:
        families = some([f"{name} ({number(count, 0)})" for name, count in best.most_common()], 9)
        yield tr("The families that fit best, with the number of cases for each, are {families}.", families=families)


def _checks(rows: Sequence[Row], details: Row) -> Iterator[str]:
    areas, faulty = (len(set(map(wording.area_key, table))) for table in (rows, details.get("findings", ())))
    if not faulty:
        yield tr("The checks that these columns allow found no fault.")
    elif areas == 1:
        yield tr("The table failed at least one check.")
    else:
        yield tr("At least one check failed in {count:,} of the {total:,} areas.", count=faulty, total=areas)


def _performance(rows: Sequence[Row], details: Row) -> Iterator[str]:
    best = next((row for row in rows if (row["method"], row["size_class"]) == (details["recommended"], "all")), None)
    if best is None:
        yield tr("No method gave reliable intervals for areas of every size.")
    elif known(best["error_ratio"]):
        yield tr(
            "Among the methods with reliable intervals, this one had the smallest error: {method}. "
            "Its error was {ratio} of that of the direct rate, and its intervals held the true rate {coverage} "
            "of the time.",
            method=cell_text("method", best["method"]),
            ratio=percent(best["error_ratio"]),
            coverage=percent(best["coverage"]),
        )


def _subsamples(rows: Sequence[Row], _: Row) -> Iterator[str]:
    error = "mean_absolute_relative_error"
    for women, own in grouped([row for row in rows if known(row[error])], "women").items():
        least = percent(min(row[error] for row in own))
        yield tr("With {count:,} women, the best method was wrong by {error} on average.", count=women, error=least)


def _correlations(rows: Sequence[Row], _: Row) -> Iterator[str]:
    for row in rows:
        sex = [] if row["sex"] == "both" else [wording.sex_name(row["sex"])]
        difference = tr(
            "{subject}: on average, {source} differs from {reference} by {difference} {unit}.",
            subject=", ".join([wording.indicator_name(row["indicator"]), *sex]),
            source=row["source"],
            reference=row["reference"],
            difference=wording.signed(row["mean_difference"]),
            unit=wording.short_unit(row["indicator"]),
        )
        correlation = tr("Their correlation is {value}.", value=number(row["pearson"], 2))
        yield wording.sentences(difference, correlation if known(row["pearson"]) else "")


def _sizes(rows: Sequence[Row], _: Row) -> Iterator[str]:
    for row in rows:
        yield tr(
            "If {dead:g}% of children have died, an area needs {children:,} children ever born "
            "for a margin of error of {error:g}% of that figure.",
            dead=100 * row["proportion"],
            children=row["children"],
            error=100 * row["relative_error"],
        )


def _tabulated(_: Sequence[Row], details: Row) -> Iterator[str]:
    read, counted = details["rows_read"], details["rows_counted"]
    yield tr("The table counts {counted:,} of the {read:,} records that were read.", read=read, counted=counted)


READERS: dict[str, Callable[[Sequence[Row], Row], Iterator[str]]] = {
    "families": _families,
    "groups": _checks,
    "performance": _performance,
    "errors": _subsamples,
    "correlations": _correlations,
    "sizes": _sizes,
    "table": _tabulated,
}


def detail_findings(details: Row) -> list[str]:
    """The first few sentences from each table that has a reader."""
    readings = (read(details[name], details) for name, read in READERS.items() if details.get(name))
    return [sentence for reading in readings for sentence in islice(reading, MOST_SENTENCES)]
