"""What the methods on births and deaths share: their options, their survey columns, and which counts to hide."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from underfive.analyses.core import Indicator, Request, Sex, Suppression, estimate_rows
from underfive.analyses.shared.given_estimates import TimedRow, of_one_indicator
from underfive.analyses.shared.survey_design import single_cluster_warnings
from underfive.errors import Notice
from underfive.methods.small_areas.direct import Sample, exact_rates, survey_rates
from underfive.methods.stats.arrays import Bools, Floats, Ints, totals
from underfive.methods.stats.intervals import Uncertain
from underfive.methods.stats.survey_variance import SingleClusterRule
from underfive.tables.schema.columns import Text, figure
from underfive.tables.schema.common import CLUSTER, STRATUM, WEIGHT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.indicators import RATES
from underfive.vocabulary.messages import Message, msg

TIME = ("period", "year", "date")
KEYS = ("parent", "area", "sex", *TIME)
SURVEY_COLUMNS = (WEIGHT, CLUSTER, STRATUM)
DEATHS_INDICATOR = Text("indicator", "Which deaths the row counts, such as `u5mr`.", required=False, blank=True)
_FEW_LATE_DEATHS = 5  # the most by which deaths of children born earlier might exceed the births of a small area
_NEGLIGIBLE = 1e-30  # weights and births below this count as zero, so that their squares can be computed

CHANCE = msg("Chance variation in the number of deaths.")
UNRECORDED = msg("Births and deaths that were not recorded, or were recorded in the wrong area.")


class CountRequest(Suppression, Request):
    """A request whose data are births and deaths."""

    indicator: Indicator | None = None
    """What the deaths are: under 1 year for `imr`, under 5 for `u5mr`, under 1 month for `nmr`. For `cmr`, `births`
    are the children who reached age 1. By default, what the table's heading or title says, or else `imr`."""
    sex: Sex = "both"
    """The children's sex, for rows that don't give one."""

    def with_indicator(self, field: str = "data") -> Self:
        """The request with its indicator settled, and with only that indicator's rows in this table."""
        table, indicator = counts_of_one_indicator(getattr(self, field), self.indicator)
        return self.model_copy(update={field: table, "indicator": indicator})


class CountsRow(TimedRow):
    """The counts behind one estimate."""

    sex: str = "both"
    """`male`, `female` or `both`."""
    births: float | None
    """Births as given, before any `weight`. Null if suppressed."""
    deaths: float | None
    """Deaths as given, before any `weight`. Null if suppressed."""


def counts_of_one_indicator(table: Table, asked: str | None) -> tuple[Table, str]:
    """As `of_one_indicator`. In a table of counts, a column `indicator` that holds other words is only a label."""
    if table.has("indicator") and not set(table["indicator"]) <= set(RATES):
        table = replace(table, columns={name: cells for name, cells in table.columns.items() if name != "indicator"})
    return of_one_indicator(table, asked)


def is_survey(table: Table) -> bool:
    """Whether the rows are a sample, and not complete counts."""
    return any(table.has(column.name) for column in SURVEY_COLUMNS)


def counts_once(*key: str) -> Callable[[Table], None]:
    """A check that refuses repeated rows of counts. A survey's rows may repeat."""
    return lambda table: None if is_survey(table) else TableSpec("", [], key=key).check(table)


def deaths_within_births(table: Table) -> None:
    """A check that no row has more deaths than births, which in a very small area need not be a mistake."""
    if not (table.has("deaths") and table.has("births")):
        return
    deaths, births = table["deaths"], table["births"]
    excess = deaths > births * (1 + 1e-12)

    def describe(row: int) -> Message:
        found = msg(
            "{part} is {value} but {whole} is only {total}. Check whether the two columns are swapped.",
            part="deaths",
            value=figure(deaths[row]),
            whole="births",
            total=figure(births[row]),
        )
        if deaths[row] - births[row] > _FEW_LATE_DEATHS:
            return found
        return msg(
            "There are more deaths ({deaths}) than births ({births}). In a very small area this can be true, when a "
            "child born in an earlier year dies, but it gives no rate. Add several years or areas together, or check "
            'whether the two columns are swapped. To estimate the other areas, set "on_invalid": "skip".',
            deaths=figure(deaths[row]),
            births=figure(births[row]),
        )

    table.refuse(excess, "impossible_count", "deaths", describe)


def year_holds_date(table: Table) -> None:
    """A check that `year` and `date` agree."""
    if table.has("year") and table.has("date"):
        message = msg("The date does not lie in the year. Correct one of them, or give only one.")
        table.refuse(np.abs(np.floor(table["date"]) - table["year"]) > 0, "invalid_value", "date", message)


def sample_of(table: Table, key: Sequence[str], rule: SingleClusterRule) -> Sample:
    """The rows as a sample. Without `cluster`, each row is one, unless there is only one row for each `key`."""
    cluster: Ints | None = None
    if table.has("cluster"):
        cluster = table.groups("stratum", "cluster").index
    elif len(table.groups(*key, "stratum")) < len(table):
        cluster = np.arange(len(table))
    weight = table.get("weight", 1.0)
    weight /= weight.max() or 1
    weight[(weight < _NEGLIGIBLE) | (table["births"] < _NEGLIGIBLE)] = 0
    births = table["births"]
    return Sample(np.minimum(table["deaths"], births), births, weight, cluster, table.groups("stratum").index, rule)


def direct_rates(table: Table, domains: Groups, confidence: float, rule: SingleClusterRule) -> tuple[Uncertain, Floats]:
    """Each domain's own rate, and the effective births behind it."""
    if is_survey(table):
        return survey_rates(sample_of(table, (*KEYS, "group"), rule), domains.index, len(domains), confidence)
    births = domains.sum(table["births"])
    return exact_rates(np.minimum(domains.sum(table["deaths"]), births), births, confidence), births


def small(request: Suppression, deaths: Floats, births: Floats) -> Bools:
    """Which counts to hide. Where nobody was born there is nothing to give away."""
    return request.suppressed(deaths) & (births > 0)


def hidden_domains(request: Suppression, table: Table, domains: Groups) -> Bools:
    """The domains with small counts, and the totals of both sexes that would give one away by subtraction."""
    return _with_both_sexes(small(request, domains.sum(table["deaths"]), domains.sum(table["births"])), domains.keys)


def hidden_totals(request: Suppression, deaths: Floats, hidden: Bools, total: Ints, keys: pd.DataFrame) -> Bools:
    """The totals that, less their visible parts, would leave a small count. `total` numbers each part's total."""
    left = small(request, totals(total, deaths * hidden, len(keys)), totals(total, hidden, len(keys)))
    return _with_both_sexes(left, keys)


def _with_both_sexes(hidden: Bools, keys: pd.DataFrame) -> Bools:
    if not hidden.any() or "sex" not in keys:
        return hidden
    place = keys.groupby([name for name in keys if name != "sex"], dropna=False).ngroup().to_numpy()
    wider: Bools = hidden | ((totals(place, hidden) > 0)[place] & (keys["sex"] == "both").to_numpy())
    return wider


def shown(hidden: Bools, **columns: ArrayLike) -> dict[str, Any]:
    """The columns, with nothing in the hidden rows."""
    return {name: np.where(hidden, np.nan, column) for name, column in columns.items()}


def per_thousand(rates: Uncertain, hidden: Bools) -> dict[str, Any]:
    """`value`, `se`, `lower` and `upper` as a result gives them."""
    return shown(hidden, **{name: 1000 * column for name, column in vars(rates).items()})


def rate_rows(
    request: CountRequest, keys: pd.DataFrame, rates: Uncertain, hidden: Bools, flags: Mapping[str, Bools]
) -> pd.DataFrame:
    """The estimates. A hidden row has no flag but `suppressed`, since others can tell of its count."""
    masks = {"suppressed": hidden} | {flag: mask & ~hidden for flag, mask in flags.items()}
    keys = keys if "sex" in keys else keys.assign(sex=request.sex)
    return estimate_rows(keys, str(request.indicator), **per_thousand(rates, hidden), flags=masks)


def identity(estimates: pd.DataFrame) -> pd.DataFrame:
    """The columns of the estimates that say which area and time each row is about."""
    return estimates[list(KEYS)]


def parent_rows(
    request: CountRequest, table: Table, areas: Groups, hidden: Bools, rule: SingleClusterRule = "centre"
) -> pd.DataFrame:
    """The direct estimate of each parent, from all its rows."""
    if not table.has("parent"):
        return pd.DataFrame()
    parents = table.groups("parent", "sex", *TIME)
    rates, births = direct_rates(table, parents, request.confidence, rule)
    gone = hidden_totals(request, areas.sum(table["deaths"]), hidden, parents.index[areas.first], parents.keys)
    rows = rate_rows(request, parents.keys.rename(columns={"parent": "area"}), rates, gone, {"no_births": births == 0})
    return rows.dropna(subset="area")


def survey_warnings(table: Table, rule: SingleClusterRule) -> list[Notice]:
    """What in a survey's design may make its errors wrong."""
    if not is_survey(table):
        return []
    if not table.has("cluster"):
        message = msg(
            "The survey data do not name their clusters, so the intervals ignore clustering and may be too narrow. "
            "Add the column cluster if you can."
        )
        return [Notice("no_clusters", message)]
    return single_cluster_warnings(table, ["stratum"], ["cluster"], rule)
