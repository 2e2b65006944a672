"""`comparison`: line up estimates from several sources by area and date."""

from dataclasses import replace
from itertools import combinations
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from underfive.analyses.core import AreaRow, Indicator, Method, Options, Outcome, Record, Request, Uncertainty
from underfive.analyses.shared.agreement import Agreement
from underfive.analyses.shared.given_estimates import (
    DESCRIBING,
    LOWER,
    UPPER,
    VALUE,
    described,
    number_rows,
    proportion_warnings,
    stated_indicator,
)
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.stats.arrays import Ints, ratio
from underfive.methods.stats.comparison import agreement, line_up
from underfive.methods.stats.intervals import overlap
from underfive.settings import check_limit
from underfive.tables.schema.columns import Text
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.inputs import EarlierResult
from underfive.tables.sources.passed_on import PassedOn
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg, number

MOST_SOURCES = 12
_NUMBERS = ["value", "lower", "upper", "date"]
_TEXTS = ["area", "parent", "sex", "indicator", "period"]

DATA = TableSpec(
    "Estimates from one or more sources. A source may give an area several dates.",
    [
        Text("source", "Where the estimate comes from. Without it, the table is one source, `data`.", required=False),
        OPTIONAL_AREA,
        replace(PARENT, blank=True),
        VALUE,
        LOWER,
        UPPER,
        *DESCRIBING,
    ],
    key=["source", "parent", "area", "sex", "indicator", "period", "year", "date"],
    at_most={"lower": "upper"},
    holds_areas=True,
)


class ComparedResult(Options):
    """An earlier result as one source."""

    result: EarlierResult
    """The result's id."""
    source: str | None = Field(default=None, min_length=1, max_length=500)
    """What to call it. By default its method's name."""


class ComparisonRequest(Request):
    """A table of estimates, earlier results, or both."""

    data: Annotated[Table, table_of(DATA)] | None = None
    results: list[ComparedResult] = Field(default=[], max_length=MOST_SOURCES)
    """Earlier results to compare with each other and with `data`."""
    indicator: Indicator | Literal["cdr", "e0"] | None = None
    """What the values of `data` are, where it does not say. By default the results' one indicator, or else `imr`."""
    max_years_apart: float = Field(default=2.5, ge=0, le=100)
    """Estimates whose dates are further apart than this many years are not compared."""


class Difference(AreaRow):
    """One area's estimate from one source, against that from an earlier-listed one. Rates are per 1,000."""

    sex: str
    """`male`, `female` or `both`."""
    indicator: str
    """What is compared."""
    period: str | None
    """The period of the source's estimate."""
    source: str
    """The source of `value`."""
    reference: str
    """The source that it is compared with."""
    value: float
    """The source's estimate, per 1,000."""
    reference_value: float
    """The reference's estimate, per 1,000."""
    date: float | None
    """The date of the source's estimate, as a decimal year."""
    reference_date: float | None
    """The date of the reference's, as a decimal year."""
    difference: float
    """`value` less `reference_value`, per 1,000."""
    ratio: float | None
    """`value` over `reference_value`. Null if that is 0."""
    intervals_overlap: bool | None
    """Null unless both have an interval. Intervals can overlap although the two differ by more than chance."""


class Correlation(Agreement):
    """How well two sources agree over all the estimates that line up."""

    source: str
    """One source."""
    reference: str
    """The source that it is compared with."""
    share_overlapping: float | None
    """The share, from 0 to 1, of the pairs with two intervals in which these overlap."""


class ComparisonDetails(Record):
    """The estimates that line up, and how well they agree."""

    differences: list[Difference]
    """Every pair of estimates that line up."""
    correlations: list[Correlation]
    """A summary for each two sources, indicator and sex."""


def run(request: ComparisonRequest) -> Outcome:
    sources, indicator = _sources(request)
    pairs = list(combinations(sources, 2))
    rows = sum(min(len(sources[one]), len(sources[other])) for one, other in pairs)
    check_limit("max_result_rows", rows, msg("pairs of estimates"), "data")
    frames, warnings = [], _source_warnings(request, sources)
    for reference, source in pairs:
        ours, theirs = sources[source], sources[reference]
        theirs_at, ours_at = _line_up(theirs, ours, request.max_years_apart)
        frames.append(
            _differences(ours.take(ours_at), theirs.take(theirs_at)).assign(source=source, reference=reference)
        )
        warnings += _unmatched(source, ours, ours_at, reference) + _unmatched(reference, theirs, theirs_at, source)
    differences = pd.concat(frames, ignore_index=True)
    return Outcome(
        details={"differences": differences, "correlations": _correlations(differences)},
        warnings=warnings,
        uncertainty=Uncertainty(
            includes=[msg("The errors that the intervals of each source include.")],
            excludes=[msg("Errors that two sources share, for example when both come from the same census.")],
        ),
        options={"indicator": indicator},
    )


def _sources(request: ComparisonRequest) -> tuple[dict[str, pd.DataFrame], str | None]:
    """Each source's estimates that have a value, those of `data` first; and the indicator that `data` was given."""
    results = [_rows_of(entry.result, f"results.{at}.result") for at, entry in enumerate(request.results)]
    sources: dict[str, pd.DataFrame] = {}
    data, indicator = request.data, None
    if data is not None:
        indicator = (
            None if data.has("indicator") else stated_indicator(data, request.indicator) or _only_indicator(results)
        )
        numbers = {name: data.get(name, np.nan) for name in ("value", "lower", "upper")}
        table = described(data).assign(indicator=data.get("indicator", indicator), **numbers)
        names = data.get("source", "data")
        _check_count(len(set(names)) + len(results))
        sources.update(iter(table.groupby(names, sort=False)))
    for at, (entry, rows) in enumerate(zip(request.results, results, strict=True)):
        method = entry.result.name
        name = entry.source or (f"{method} {at + 1}" if method in sources else method)
        if name in sources:
            message = msg("Two sources are called {name!r}. Give each its own name.", name=name)
            raise InvalidInput.of("invalid_option", message, field=f"results.{at}.source")
        sources[name] = rows
    _check_count(len(sources))
    return {name: rows[rows["value"].notna()] for name, rows in sources.items()}, indicator or request.indicator


def _source_warnings(request: ComparisonRequest, sources: dict[str, pd.DataFrame]) -> list[Notice]:
    """Sources that seem to be in another unit, and intervals at different levels."""
    warnings = [
        notice
        for name, rows in sources.items()
        for indicator, values in rows.groupby("indicator")["value"]
        for notice in proportion_warnings(name, values.to_numpy(float), str(indicator))
    ]
    levels = {entry.result.confidence for entry in request.results}
    if request.data is not None and request.data.has("lower"):
        earlier = request.origins["data"].earlier
        levels.add(earlier.confidence if earlier else request.confidence)
    if len(levels) > 1:
        message = msg(
            "The intervals of the sources have different confidence levels ({levels}), so their overlap is not a fair "
            "comparison. Compute the results again with the same confidence.",
            levels=listing([number(level, ".4g") for level in sorted(levels)]),
        )
        warnings.append(Notice("different_confidence", message))
    return warnings


def _check_count(sources: int) -> None:
    if not 2 <= sources <= MOST_SOURCES:
        message = msg(
            "A comparison takes from 2 to {most} sources, and this one has {count:,}. Name the sources in the column "
            "source of data, or list earlier results in results.",
            most=MOST_SOURCES,
            count=sources,
        )
        raise InvalidInput.of("too_few_sources" if sources < 2 else "limit_exceeded", message, field="data")


def _rows_of(earlier: PassedOn, field: str) -> pd.DataFrame:
    if earlier.estimates.empty:
        message = msg("This result of {method} has no estimates. Choose a result that has some.", method=earlier.name)
        raise InvalidInput.of("empty_table", message, field=field)
    return earlier.estimates[_TEXTS + _NUMBERS].reset_index(drop=True)


def _only_indicator(results: list[pd.DataFrame]) -> str:
    found = sorted({name for rows in results for name in rows["indicator"].unique()})
    if len(found) > 1:
        message = msg(
            "The results hold {indicators}. Say which of them the table gives, with the option indicator.",
            indicators=listing(found),
        )
        raise InvalidInput.of("missing_option", message, field="indicator")
    return str(found[0]) if found else "imr"


def _line_up(one: pd.DataFrame, other: pd.DataFrame, max_years_apart: float) -> tuple[Ints, Ints]:
    """Parents count only if both sources have them, and periods only if both have them and dates are lacking."""
    both = pd.concat([one, other], ignore_index=True)
    by = ["area", "sex", "indicator"]
    if one["parent"].notna().any() and other["parent"].notna().any():
        by.append("parent")
    if both["period"].notna().all() and both["date"].isna().any():
        by.append("period")
    key, date = number_rows(both[by]), both["date"].to_numpy(float)
    # A name that two parents of one source share can't be matched by name alone.
    shared = both["parent"].groupby(key).transform("nunique").to_numpy() > 1
    key = np.where(shared, len(key) + np.arange(len(key)), key)
    return line_up(key[: len(one)], date[: len(one)], key[len(one) :], date[len(one) :], max_years_apart)


def _differences(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    ours, theirs = ours.reset_index(drop=True), theirs.reset_index(drop=True)
    limits = [(rows["lower"].to_numpy(float), rows["upper"].to_numpy(float)) for rows in (ours, theirs)]
    return ours[[*_TEXTS, "value", "date"]].assign(
        parent=ours["parent"].where(ours["parent"].notna(), theirs["parent"]),
        reference_value=theirs["value"],
        reference_date=theirs["date"],
        difference=ours["value"] - theirs["value"],
        ratio=ratio(ours["value"], theirs["value"]),
        intervals_overlap=overlap(*limits),
    )


def _correlations(differences: pd.DataFrame) -> pd.DataFrame:
    by = ["source", "reference", "sex", "indicator"]
    return pd.DataFrame(
        dict(zip(by, key, strict=True))
        | vars(agreement(rows["value"].to_numpy(), rows["reference_value"].to_numpy()))
        | {"pairs": len(rows), "share_overlapping": rows["intervals_overlap"].mean()}
        for key, rows in differences.groupby(by, sort=False)
    )


def _unmatched(source: str, rows: pd.DataFrame, matched: Ints, other: str) -> list[Notice]:
    """A warning for areas of which no estimate at all lines up."""
    area = number_rows(rows[["parent", "area"]])
    left = rows[~np.isin(area, area[matched])].drop_duplicates(["parent", "area"])["area"].tolist()
    message = msg(
        "These areas of {source} match nothing in {other}: {areas}. Check that both sources have a value, with the "
        "same name, region, sex and indicator. An area with several estimates needs dates, and these must be no "
        "further apart than max_years_apart.",
        source=source,
        other=other,
        areas=listing(left),
    )
    return [Notice("unmatched_areas", message)] if left else []


METHOD = Method(
    name="comparison",
    revision=2,
    title=msg("Compare estimates from several sources"),
    use=msg(
        "Use it before publishing, to check results against each other or against outside estimates. Estimates are "
        "matched by area and nearest date. The result gives their differences, ratios and correlations, and says "
        "whether their intervals overlap."
    ),
    assumptions=[
        msg("The name of an area means the same territory in every source."),
        msg("Mortality changed little between the dates of two estimates that are compared."),
    ],
    references=["Neupert, Fernandez Menjivar and Fernandez Castilla (2019), table 2."],
    request=ComparisonRequest,
    details=ComparisonDetails,
    run=run,
    examples={
        "comparison-myanmar": msg("Brass and sub-area rates for 20 districts (Neupert et al. 2019, table 1)."),
    },
)
