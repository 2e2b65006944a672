"""From gathered rows to the evidence of a fit: which rows can be used, their areas, their logits and their weights."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.analyses.routes.space_time import row_checks
from underfive.analyses.routes.space_time.known_births import assumed_weights, recorded_births
from underfive.analyses.routes.space_time.levels import repeated_at_larger_level
from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.analyses.routes.space_time.roles import Roles, assign_roles
from underfive.analyses.routes.space_time.splits import shared_out
from underfive.analyses.shared.series.areas import Areas, Map, read_map
from underfive.analyses.shared.series.births import Births
from underfive.analyses.shared.series.covariates import Covariates, read_covariates
from underfive.analyses.shared.series.request import YearSpan
from underfive.errors import InvalidInput, Notice
from underfive.methods.space_time import logits
from underfive.methods.space_time.observations import Evidence, Observations, Regions
from underfive.methods.stats.arrays import Ints, ratio
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Prepared:
    """The fit has its own order of areas, sources and rows, so that the user's order cannot change a figure."""

    rows: pd.DataFrame  # every row with a value, in the fit's order; the index gives the user's
    areas: Areas
    place: Ints  # each area's position in the fit
    on_map: Map
    covariates: Covariates
    roles: Roles
    weights: Births | None  # for the means of regions
    births: Births | None  # for numbers of deaths
    years: YearSpan
    years_of_data: YearSpan
    warnings: list[Notice]

    @cached_property
    def fitted_rows(self) -> pd.DataFrame:
        """Those of the areas, then those of the regions."""
        return self.rows[self.rows["used"] & (self.rows["source_type"] != "official")]

    @property
    def official(self) -> pd.DataFrame:
        return self.rows[self.rows["source_type"] == "official"]

    def shares(self, rows: pd.DataFrame) -> sparse.csr_array:
        """Rows × areas, in the user's order of areas: each area's share of the births behind a row."""
        members = self.areas.members(rows)
        (row, area), (years, year) = members.nonzero(), np.unique(rows["date"].astype(int), return_inverse=True)
        # The small addition makes areas count equally in a region where none has any weight.
        weight = self.areas.weights(self.weights, years)[0][area, year[row]] + 1e-200
        return sparse.csr_array((weight / np.bincount(row, weight)[row], (row, area)), shape=members.shape)

    @cached_property
    def evidence(self) -> Evidence:
        rows, order = self.fitted_rows, np.argsort(self.place)
        regional = rows["regional"].to_numpy(bool)
        data = Observations(
            area=np.where(regional, pd.factorize(rows["area"], sort=True)[0], self.place[rows["position"]]),
            source=self.roles.names.get_indexer(rows["source"]),
            # Rounding bounds the number of distinct lines of the design.
            time=np.round(rows["date"].to_numpy(float) - 0.5, 2),
            span=np.round(rows["fitted_span"].fillna(1).clip(lower=1).to_numpy(float), 1),
            logit=rows["logit"].to_numpy(float),
            se=rows["logit_se"].to_numpy(float),
            copies=rows["copies"].to_numpy(float),
            proportion=rows["value"].to_numpy(float) / 1000,
            births=rows["exposure"].where(rows["counted"]).to_numpy(float),
        )
        return Evidence(
            data.take(~regional),
            self.roles.sources,
            self.on_map.graph.renumbered(self.place),
            self.covariates.matrix[order],
            Regions(data.take(regional), self.shares(rows[regional])[:, order]),
        )

    def as_counts(self) -> "Prepared":
        """With every row whose effective births are known fitted as a count."""
        return replace(self, rows=self.rows.assign(counted=self.rows["exposure"] > 0))


def prepare(request: SpaceTimeRequest, gathered: pd.DataFrame, indicator: str) -> Prepared:
    own, warnings = shared_out(gathered[~gathered["regional"]].reset_index(drop=True), request.splits)
    areas = Areas()
    area = areas.positions(own["parent"].to_numpy(), own["area"].to_numpy(), "sources" if request.sources else "data")
    on_map = read_map(request, areas, request.data)
    covariates, place = read_covariates(request, areas), np.argsort(areas.sorted_order())
    own = own.assign(position=area, place=place[area], parent=areas.frame()["parent"].to_numpy()[area])
    rows = pd.concat([own, gathered[gathered["regional"]].assign(position=-1, place=-1, copies=1.0)], ignore_index=True)
    births, births_warnings = (on_map.births, []) if on_map.births and on_map.births.counts else recorded_births(rows)

    rows = rows[rows["value"].notna()].sort_values(["regional", "place", "area", "source", "date", "value"])
    rows, notices = _usable(request, _with_logits(request, rows))
    warnings += notices + row_checks.value_warnings(rows[rows["used"]], indicator, request.correlated)
    warnings += on_map.warnings + covariates.warnings + births_warnings
    official = rows["source_type"] == "official"
    fitted = rows[rows["used"] & ~official]
    of_data = _years_covered(fitted, "span")
    years = request.years or _years_covered(fitted, "fitted_span")
    check_limit("max_years", max(of_data.last, years.last) - min(of_data.first, years.first) + 1, msg("years"), "years")
    dates = rows["date"][official]
    roles = assign_roles(request, fitted, bool(dates.min() < years.last + 1 and dates.max() >= years.first))

    weights = on_map.births or births
    if weights is None and rows["regional"].any():
        weights, notices = assumed_weights(rows, len(areas))
        warnings += notices
    warnings = roles.warnings + warnings
    return Prepared(rows, areas, place, on_map, covariates, roles, weights, births, years, of_data, warnings)


def _with_logits(request: SpaceTimeRequest, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their logits, their effective births (`exposure`), and whether they are fitted as counts."""
    proportion, births = rows["value"].to_numpy(float) / 1000, rows["births"].to_numpy(float)
    se = rows["se"].where(rows["se"] > 1e-9).to_numpy(float) / 1000
    series = rows.groupby(["position", "area", "source"]).ngroup().to_numpy()
    exposure = logits.exposures(proportion, se, births, series)
    binomial = (births > 0) & np.isnan(se)
    inside = (proportion > 0) & (proportion < 1)
    effective = logits.effective_births(proportion, se, np.where(binomial | ~inside, exposure, np.nan))
    se = np.where(binomial, np.sqrt(ratio(proportion * (1 - proportion), births)), se)
    # Independent residuals weigh all rows alike, so counts are nothing special there.
    counted = request.correlated & (binomial if request.census_level else effective > 0)
    logit, logit_se = logits.to_logits(proportion, se, exposure, binomial & request.correlated)
    return rows.assign(
        se=rows["se"].mask(binomial, 1000 * se),
        exposure=effective,
        counted=counted,
        logit=logit,
        logit_se=logit_se,
        fitted_span=rows["span"].mask(rows["chained"] & request.census_level),
    )


def _usable(request: SpaceTimeRequest, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows with `used`, and why any are not."""
    official, date = (rows["source_type"] == "official").to_numpy(), rows["date"].to_numpy(float)
    if request.correlated:
        row_checks.refuse_repeats(rows[~official])
    used = rows["logit"].notna().to_numpy() | official
    warnings = row_checks.zero_warnings(rows[~official], used[~official])
    if rows["regional"].any():
        repeated, notices = repeated_at_larger_level(rows, rows["parent"])
        used, warnings = used & ~repeated.to_numpy(bool), warnings + notices
    if request.years and set(request.models) != {"smooth"}:
        outside = used & ~official & ((date < request.years.first) | (date >= request.years.last + 1))
        used = used & ~outside
        if outside.any():
            message = msg(
                "{count:,} rows lie outside the years of the model, and were left out. Widen `years` to use them.",
                count=outside.sum(),
            )
            warnings.append(Notice("outside_years", message))
    if not (used & ~official).any() and not official.any():
        message = msg(
            "No row can be used. Each row needs a rate between 0 and 1,000, or its births, and a date within `years`."
        )
        raise InvalidInput.of("too_few_observations", message, field="data")
    if not (used & ~official & ~rows["regional"]).any():
        message = msg(
            "There are only official rates, or rates for larger areas. Add a source that has rows for the areas "
            "themselves."
        )
        raise InvalidInput.of("too_few_observations", message, field="data")
    return rows.assign(used=used), warnings


def _years_covered(rows: pd.DataFrame, span: str) -> YearSpan:
    """From the first to the last calendar year of which a row covers more than a few weeks."""
    reach = (rows[span].fillna(0) / 2 - 0.1).clip(lower=0)
    first, last = int((rows["date"] - reach).min()), int((rows["date"] + reach).max())
    return YearSpan.model_construct(first=first, last=last)
