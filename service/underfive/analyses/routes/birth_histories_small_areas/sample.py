"""From birth histories to the clusters of a fit, and what their weights say of each area's births."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.analyses.routes.birth_histories_small_areas.placing import Placed
from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.analyses.shared.histories.design import filled, ranked
from underfive.analyses.shared.histories.locations import region_column
from underfive.analyses.shared.histories.reading import Histories
from underfive.analyses.shared.histories.surveys import SURVEY
from underfive.errors import InvalidInput, suggestion
from underfive.methods.birth_histories.complete import middle_of
from underfive.methods.birth_histories.groups import crossed
from underfive.methods.cluster_model.counts import BANDS, Clusters, count
from underfive.methods.stats.arrays import Bools, Floats, Ints, totals
from underfive.settings import check_limit
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

FEWEST_DEATHS = 20
RECENT_MONTHS = 120
"""The births of so many months before the interview weigh the clusters."""
_ARRAYS_OF_A_FIT = 12


@dataclass(frozen=True)
class Sampled:
    """The fit has its own order of areas, surveys and clusters, so that the user's order cannot change a figure."""

    clusters: Clusters
    place: Ints  # each area's position in the fit
    surveys: Ints  # each survey's position among those of the histories
    cluster: Ints  # of each birth, or -1
    births: Floats  # each cluster's recent births, weighted
    hiv_ratios: Floats  # surveys × years; the clusters' months at risk have been multiplied by them

    @property
    def order(self) -> Ints:
        return np.argsort(self.place)

    def by_area(self, values: Floats | Bools) -> Floats:
        """The sum over each area's own clusters, in the user's order."""
        placed = self.clusters.area >= 0
        return totals(self.clusters.area[placed], values[placed], len(self.place))[self.place]


def sample_of(request: SmallAreasRequest, histories: Histories, placed: Placed) -> Sampled:
    data, rows, births = histories.table, histories.birth_rows, histories.births
    place = np.argsort(placed.areas.sorted_order())
    area, urban = np.append(place, -1)[placed.area[rows]], _urban(data, rows)
    cluster = crossed(ranked(data, *SURVEY, "cluster")[rows], 2 * (area + 1) + urban)[0]
    first = np.unique(cluster, return_index=True)[1]

    last_year = middle_of(histories.fieldwork()[1] - 1).astype(np.intp)[histories.birth_survey[first]]
    years = np.arange(last_year.min() - request.years_back, last_year.max() + 1)
    check_limit("max_years", len(years), msg("years"), "data")
    cells = _ARRAYS_OF_A_FIT * len(first) * BANDS * len(years)
    check_limit("max_simulated_values", cells, msg("values for its clusters, ages and years"), "data")
    recent = (years >= last_year[:, None] - request.years_back)[:, None]
    deaths, months = (counts * recent for counts in count(births, cluster, len(first), years))
    _refuse_too_few(deaths, months)

    kept, covered = months.any(axis=(1, 2)), np.flatnonzero(months.any(axis=(0, 1)))
    first, span = first[kept], slice(covered[0], covered[-1] + 1)
    _, leaders, survey = np.unique(ranked(data, *SURVEY)[rows[first]], return_index=True, return_inverse=True)
    surveys = histories.birth_survey[first[leaders]]
    weight = totals(cluster, births.weight * np.where(births.interview - births.born <= RECENT_MONTHS, 1, 1e-6))[kept]
    ratios = _hiv_ratios(request.hiv_ratios, histories, years[span])[surveys]
    months = months[kept, :, span] * ratios[survey, None]
    column = region_column(data, len(place))
    region = np.full(len(first), None) if column is None else data[column][rows[first]]
    parents = placed.areas.frame()["parent"].to_numpy()[np.argsort(place)]
    shares = _shares(area[first], survey, region, weight, parents)
    clusters = Clusters(years[span], deaths[kept, :, span], months, survey, urban[first], area[first], shares)
    return Sampled(clusters, place, surveys, np.where(kept, np.cumsum(kept) - 1, -1)[cluster], weight, ratios)


def _urban(data: Table, rows: Ints) -> Bools:
    if data.has("residence"):
        blank = ~filled(data, "residence") & np.isin(np.arange(len(data)), rows)
        data.refuse(
            blank, "missing_value", "residence", msg("residence is blank. Give urban or rural (v025 in a DHS).")
        )
        data.raise_faults()
    urban: Bools = data.get("residence", "rural")[rows] == "urban"
    return urban


def _refuse_too_few(deaths: Floats, months: Floats) -> None:
    if not months.any(axis=(0, 2)).all():
        message = msg(
            "No child was observed at some of the ages under five. Give the whole birth histories: for a DHS, the "
            "births file (BR)."
        )
        raise InvalidInput.of("too_few_observations", message, field="data")
    if round(deaths.sum()) < FEWEST_DEATHS:
        message = msg(
            "The model needs at least {least} deaths under five, and the years that are used have {deaths:.0f}. Check "
            "that data lists the dead children too, or add another survey.",
            least=FEWEST_DEATHS,
            deaths=deaths.sum(),
        )
        raise InvalidInput.of("too_few_deaths", message, field="data")


def _hiv_ratios(table: Table | None, histories: Histories, years: Ints) -> Floats:
    """Surveys × years. Beyond its years, a survey's nearest ratio holds. A survey without any has a ratio of one."""
    names = histories.survey_names
    ratios = np.ones((len(names), len(years)))
    if table is None:
        return ratios
    given = table.get("survey", None)
    if table.has("survey") and names != [None]:
        table.refuse(
            ~pd.Index(given).isin(names),
            "unknown_survey",
            "survey",
            lambda row: msg(
                "data has no survey {survey}. {hint}", survey=given[row], hint=suggestion(given[row], map(str, names))
            ),
        )
    else:
        several = np.full(len(table), len(set(given)) > 1)
        message = msg("The ratios are for several surveys, but data has one. Keep the rows of that survey.")
        table.refuse(several, "unknown_survey", "survey", message)
    table.raise_faults()
    for at, name in enumerate(names):
        own = np.flatnonzero((given == name) | (not table.has("survey") or name is None))
        if len(own := own[np.argsort(table["year"][own])]):
            ratios[at] = np.interp(years, table["year"][own], table["ratio"][own])
    return ratios


def _shares(area: Ints, survey: Ints, region: np.ndarray, weight: Floats, parents: np.ndarray) -> sparse.csr_array:
    """Clusters × areas. A cluster without a place may lie wherever the others of its survey and region do.

    Failing those, it lies in the areas of the region of that name, or else anywhere. Codes change between surveys, so
    a region that has only a number is not matched in that way.
    """
    placed, rows = np.flatnonzero(area >= 0), pd.DataFrame({"survey": survey, "region": region})
    everywhere = totals(area[placed], weight[placed], len(parents)) + 1e-9
    shape = (len(area), len(parents))
    shares = sparse.csr_array((np.ones(len(placed)), (placed, area[placed])), shape)
    for members in rows.groupby(["survey", "region"], dropna=False).indices.values():
        lost, known = members[area[members] < 0], members[area[members] >= 0]
        if len(lost):
            named = (parents == region[lost[0]]) & (not str(region[lost[0]]).isdigit())
            chances = totals(area[known], weight[known], len(parents)) if len(known) else everywhere * named
            chances = chances if chances.any() else everywhere
            which = sparse.csr_array((np.ones(len(lost)), (lost, np.zeros_like(lost))), (len(area), 1))
            shares += which @ sparse.csr_array(chances[None] / chances.sum())
    return shares
