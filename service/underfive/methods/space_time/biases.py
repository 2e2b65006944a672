"""The columns for what a source gets wrong in each area, and for sources that have no prior.

All but the survey's bias by area (w) are our additions to Dwyer-Lindgren (2012).
"""

from collections.abc import Iterator

import numpy as np

from underfive.methods.space_time.layout import Term, Variance
from underfive.methods.space_time.lines import Lines
from underfive.methods.space_time.observations import Evidence, Observations
from underfive.methods.stats.arrays import Floats, ratio, totals

REGISTER_DRIFT = 0.1  # the usual SD of the change in an area's log completeness in a decade; assumed


def series_term(shape: str, source: int) -> str:
    """The name of the term that holds a source's `offset` or `drift` in each area."""
    return f"{shape} of source {source} by area"


def area_biases(lines: Lines, evidence: Evidence) -> Iterator[tuple[Term, Floats]]:
    """An offset and a drift for each area and source, each with a factor on every area's column."""
    data, areas, meet = evidence.data, evidence.graph.areas, evidence.sources_meet
    heirs, present = np.unique(data.area[data.copies > 1]), np.unique(data.source).tolist()
    # An heir differs from its former area. Unless heirs have data of their own, such a term would take their level.
    inherited = lines.inherited & (2 * np.isin(heirs, data.area[data.copies == 1]).sum() >= len(heirs))
    for at in present:
        source, size = evidence.sources[at], _noisiness(data, at, areas)
        for shape, column in {"offset": lines.level(at), "drift": lines.slope(at)}.items():
            name = f"{source.type} series {shape}"
            terms = [(_estimated(f"inherited {shape}", column * inherited[:, None]), size)]
            if source.role == "as_given" and meet:
                terms.append((Term(series_term(shape, at), column, Variance(name)), size))
            elif source.role == "biased" and areas > 1 and source.prior.area:
                terms.append(
                    (Term(series_term(shape, at), column, Variance(name, source.prior.area, anchored=True)), size)
                )
            elif source.role == "incomplete" and areas > 1:
                # Completeness is lowest where mortality is highest, so a register's areas look alike. An estimate of
                # this variance would come out small, and smooth the real differences away.
                drift = Variance(name, REGISTER_DRIFT, anchored=True)
                # The more areas, the wider it must be to say nothing of the variance between them either.
                prior = max(source.prior.area, 1e-4) * max(1, areas / 100) ** 0.5 if shape == "offset" else drift
                terms.append((Term(name, column, prior), np.ones(areas)))
            yield from ((term, factor) for term, factor in terms if term.columns.any())
    for kind in sorted({evidence.sources[at].type for at in present}):
        alike = [at for at in present if (evidence.sources[at].type, evidence.sources[at].role) == (kind, "biased")]
        if len(alike) > 1 and areas > 1 and (typical := evidence.sources[alike[0]].prior.area / 2):
            name = f"{kind} bias by area"
            yield Term(name, lines.level(*alike), Variance(name, typical, anchored=True)), np.ones(areas)


def _estimated(name: str, columns: Floats) -> Term:
    return Term(name, columns, Variance(name))


def _noisiness(data: Observations, source: int, areas: int) -> Floats:
    """The size of each area's offset and drift in a source, against a typical area's.

    Half of their variance is taken to follow the series' squared standard errors, and half to be the same everywhere.
    A series that several areas inherited has it that many times over, so that together they count once.
    """
    rows = (data.source == source) & ~np.isnan(data.se)
    area, log_se = data.area[rows], np.log(data.se[rows])
    mean_log_se = ratio(totals(area, log_se, areas), totals(area, np.ones(len(area)), areas))
    excess = np.nan_to_num(mean_log_se - ratio(log_se.sum(), len(area)))
    copies = np.ones(areas)
    np.maximum.at(copies, data.area[data.source == source], data.copies[data.source == source])
    size: Floats = np.sqrt(copies * (1 + np.exp(2 * excess)) / 2)
    return size


def biases_without_prior(lines: Lines, evidence: Evidence) -> list[Term]:
    """An offset and a drift in all areas alike for each source that has no prior, where overlaps show their size."""
    sources = [at for at, source in enumerate(evidence.sources) if source.role == "as_given"]
    if not sources:
        return []
    start, end = np.array([lines.dates(at) for at in sources]).T
    kind = np.array([evidence.sources[at].type for at in sources])
    overlap = np.minimum.outer(end, end) - np.maximum.outer(start, start)
    np.fill_diagonal(overlap, -np.inf)
    terms = []
    if (overlap[kind[:, None] == kind] >= 0).any():
        terms += [_estimated("source offset", lines.level(at)) for at in sources]
    if (overlap >= 2).any():
        terms += [_estimated("source drift", lines.slope(at)) for at in sources]
    return terms
