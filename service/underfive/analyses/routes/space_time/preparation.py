"""From gathered rows to the observations of a fit: which can be used, their logits, and their replicates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive import progress
from underfive.analyses.routes.space_time.request import SpaceTimeRequest, YearSpan
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.space_time import logits
from underfive.methods.space_time.observations import SOURCE_TYPES, Observations
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg

_REPLICATED_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Prepared:
    rows: pd.DataFrame  # every row with a value, with the position of its area
    used: Bools  # which of those are in `data`
    data: Observations
    exposure: Floats  # the births behind each observation, or NaN
    counted: Bools  # observations that are binomial counts
    years: YearSpan
    warnings: list[Notice]

    @property
    def proportion(self) -> Floats:
        values: Floats = self.rows["value"].to_numpy(float)[self.used] / 1000
        return values

    @property
    def years_of_data(self) -> YearSpan:
        dates = self.rows["date"][self.used]
        return YearSpan(first=int(dates.min()), last=int(dates.max()))


def prepare(request: SpaceTimeRequest, rows: pd.DataFrame, area: Ints) -> Prepared:
    rows = rows.assign(position=area)[rows["value"].notna()].reset_index(drop=True)
    area, (source, names) = rows["position"].to_numpy(np.intp), pd.factorize(rows["source"])
    if request.correlated:
        _refuse_repeats(rows)
    date, proportion, births = (
        rows["date"].to_numpy(float),
        rows["value"].to_numpy(float) / 1000,
        rows["births"].to_numpy(float),
    )
    se = rows["se"].where(rows["se"] > 1e-9).to_numpy(float) / 1000
    exposure = logits.exposures(proportion, se, births, area * len(names) + source)
    counted = (births > 0) & np.isnan(se)
    se = np.where(counted, np.sqrt(ratio(proportion * (1 - proportion), births)), se)
    rows["se"] = rows["se"].mask(counted, 1000 * se)
    counted &= request.correlated  # independent residuals weigh all rows alike, so counts are nothing special there
    logit, logit_se = logits.to_logits(proportion, se, exposure, counted)

    used = ~np.isnan(logit)
    warnings = _zero_warnings(rows, used)
    if request.years and set(request.models) != {"smooth"}:
        outside = used & ((date < request.years.first) | (date >= request.years.last + 1))
        used &= ~outside
        if outside.any():
            message = msg(
                "{count:,} rows lie outside the years of the model, and were left out. Widen `years` to use them.",
                count=outside.sum(),
            )
            warnings.append(Notice("outside_years", message))
    if not used.any():
        message = msg(
            "No row can be used. Each row needs a rate between 0 and 1,000, or its births, and a date within `years`."
        )
        raise InvalidInput.of("too_few_observations", message, field="data")
    first, last = int(date[used].min()), int(date[used].max())
    years = request.years or YearSpan(first=first, last=last)
    check_limit("max_years", max(last, years.last) - min(first, years.first) + 1, msg("years"), "years")
    kind = pd.Index(SOURCE_TYPES).get_indexer(rows["source_type"])
    # Dates to a hundredth of a year bound the number of distinct lines of the design.
    data = Observations(area, source, kind, np.round(date - 0.5, 2), logit, logit_se, rows["copies"].to_numpy(float))
    warnings += _value_warnings(rows[used], logit_se[used], request.correlated)
    return Prepared(rows, used, data.take(used), exposure[used], counted[used], years, warnings)


def _refuse_repeats(rows: pd.DataFrame) -> None:
    """Rows that met only through `splits`, a shared source name or an area given with and without its parent."""
    if len(repeated := rows[rows.duplicated(["position", "source", "date"])]):
        area, source, date = repeated.iloc[0][["area", "source", "date"]]
        message = msg(
            "{area} has two values from {source} for {date:g}. Drop one, or give their sources different names.",
            area=area,
            source=source,
            date=date,
        )
        raise InvalidInput.of("repeated_row", message, field="data", area=area)


def _zero_warnings(rows: pd.DataFrame, used: Bools) -> list[Notice]:
    warnings = []
    if (moved := rows["area"][used & rows["value"].isin([0, 1000])]).size:
        message = msg(
            "{count:,} rates are 0 or 1,000, in {areas}. They were used as counts of deaths among their births. This "
            "is right unless a zero stands for a missing value.",
            count=len(moved),
            areas=listing(moved.unique().tolist()),
        )
        warnings.append(Notice("zero_rates", message))
    if (lost := rows["area"][~used]).size:
        message = msg(
            "{count:,} rates are 0 or 1,000, in {areas}. They were left out because their number of births is not "
            "known, which makes the estimates of these areas too high. Add a column `births`.",
            count=len(lost),
            areas=listing(lost.unique().tolist()),
        )
        warnings.append(Notice("zero_rates_left_out", message))
    return warnings


def _value_warnings(rows: pd.DataFrame, se: Floats, correlated: bool) -> list[Notice]:
    warnings = []
    highest = rows.groupby("source", sort=False)["value"].max()
    if len(small := highest.index[highest < 1]):
        message = msg(
            "Every value of {sources} is below 1. Rates are per 1,000, so multiply proportions by 1,000.",
            sources=listing(small.tolist()),
        )
        warnings.append(Notice("looks_like_proportions", message))
    if correlated and 0 < np.isnan(se).sum() < len(se):
        message = msg(
            "{count:,} rows of {sources} have no standard error, so they were all taken to be equally precise. Give "
            "`se` or `births` where you can.",
            count=np.isnan(se).sum(),
            sources=listing(rows["source"][np.isnan(se)].unique().tolist()),
        )
        warnings.append(Notice("missing_se", message))
    return warnings


def check_replicates(request: SpaceTimeRequest, prepared: Prepared, cells_per_replicate: int) -> list[Notice]:
    """Refuse replicates that can't be propagated, and say where those that can come from."""
    count, own = request.replicates, prepared.rows["replicates"][prepared.used]
    fewest = min(map(len, own.dropna()), default=count)
    simulated = own.isna() & ~np.isnan(prepared.data.se)
    fault = None
    if request.correlated:
        fault = msg(
            "Correlated residuals already allow for the errors that replicates carry, so using both would count them "
            "twice. Drop `replicates`, or set `residuals` to `independent`."
        )
    elif count == 1:
        fault = msg("One replicate has no spread. Ask for at least 2. Dwyer-Lindgren (2012) uses 500.")
    elif fewest < count:
        fault = msg(
            "A source has only {count} replicates. Ask for no more than that, or run the source again with more.",
            count=fewest,
        )
    elif not (own.notna() | simulated).any():
        fault = msg(
            "No source has replicates and no row has `se`, so there is nothing to propagate. Give one of the two."
        )
    if fault:
        raise InvalidInput.of("invalid_option", fault, field="replicates")
    check_limit("max_replicates", count, msg("replicates"), "replicates")
    check_limit(
        "max_simulated_values", count * max(len(own), cells_per_replicate), msg("resampled values"), "replicates"
    )
    sources = prepared.rows["source"][prepared.used]
    warnings = []
    if simulated.any():
        message = msg(
            "The replicates of {sources} were simulated from the standard errors. To use a bootstrap, name a result "
            "that has one in `sources`.",
            sources=listing(sources[simulated].unique().tolist()),
        )
        warnings.append(Notice("replicates_not_given", message))
    if (alike := own.isna() & ~simulated).any():
        message = msg(
            "The replicates of {sources} are all the same, because there are no standard errors. To use a bootstrap, "
            "name a result that has one in `sources`.",
            sources=listing(sources[alike].unique().tolist()),
        )
        warnings.append(Notice("replicates_not_given", message))
    return warnings


def replicate_batches(prepared: Prepared, count: int, generator: np.random.Generator) -> Iterator[Floats]:
    """The logits of each replicate, in batches: observations × replicates."""
    data, own = prepared.data, prepared.rows["replicates"][prepared.used]
    has_own = own.notna().to_numpy()
    stored = np.array([values[:count] for values in own[has_own]], float).reshape(-1, count) / 1000
    stored = logits.resampled_logits(stored, prepared.exposure[has_own], data.logit[has_own])
    batch = max(_REPLICATED_CELLS_AT_ONCE // len(data), 1)
    for done in range(0, count, batch):
        progress.report(0.7 + 0.1 * done / count, msg("Propagating replicates"))
        values = logits.simulated_replicates(data, generator, min(batch, count - done))
        values[has_own] = stored[:, done : done + batch]
        yield values
