"""`indirect`: child mortality from children ever born and children dead, by Brass's method."""

from typing import Annotated

import numpy as np
import pandas as pd

from underfive.analyses.core import RARE, Method, Outcome, Uncertainty, by_area
from underfive.analyses.routes.indirect.coefficients import COEFFICIENTS, given_coefficients
from underfive.analyses.routes.indirect.other_sources import OTHER_SOURCES, beside_other_sources
from underfive.analyses.routes.indirect.passed_on import PASSES_ON
from underfive.analyses.shared.brass.estimation import SERIES_WEIGHT, Brass, run_brass
from underfive.analyses.shared.brass.options import BrassOptions
from underfive.analyses.shared.brass.result import FLAGS, IndirectDetails
from underfive.analyses.shared.census_findings import check_quality
from underfive.analyses.shared.census_table import CENSUS
from underfive.errors import Notice
from underfive.settings import current
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import Message as Message
from underfive.vocabulary.messages import joined as joined
from underfive.vocabulary.messages import msg
from underfive.vocabulary.messages import number as number

_OWN_COEFFICIENTS = msg(
    "The coefficients by duration of marriage were fitted to simulated populations for this service. They "
    "are not those of the UN's Manual X. To use others, give the table coefficients."
)
_CHANCE = msg("Random variation in the number of children dead in each group, multiplied by the design effect.")
_NO_COUNTS = msg("Random variation, because means give no intervals. Add the column women.")
_LEFT_OUT = [
    msg("The choice of model life table. To see its effect, ask for several families."),
    msg("The error of the multipliers, and random variation in the parity ratios."),
    msg("Deaths that cluster in families or in sampling units, beyond the design effect that was given."),
    msg("Children who were not reported, and mothers who have died or moved."),
]


class IndirectRequest(BrassOptions):
    """A census table, and how to estimate from it."""

    data: Annotated[Table, table_of(CENSUS)]
    other_sources: Annotated[Table, table_of(OTHER_SOURCES)] | None = None
    coefficients: Annotated[Annotated[Table, table_of(COEFFICIENTS)] | None, RARE] = None


def run(request: IndirectRequest) -> Outcome:
    """Estimate every area, and check its data."""
    table = request.coefficients
    given = None if table is None else given_coefficients(table, request.families, request.grouping)
    brass = run_brass(request.data, request, given)
    series, notices = _series(brass)
    others = pd.DataFrame()
    if request.other_sources is not None:
        earlier = request.origins["other_sources"].earlier
        others, further = beside_other_sources(brass, request.other_sources, earlier.name if earlier else "other")
        notices += further
    if request.grouping == "marriage_duration" and given is None:
        notices.append(Notice("own_coefficients", _OWN_COEFFICIENTS))
    quality = check_quality(brass.grid.counts, request.grouping)
    counted = not np.isnan(brass.grid.counts.born).all()
    return Outcome(
        estimates=brass.flagged_estimates({"data_quality": quality.areas}),
        details={
            "series": series,
            "areas": brass.timing.table,
            "families": _by_family(brass),
            "spread": _spread(brass) if len(brass.fits) > 1 else pd.DataFrame(),
            "el_badry": brass.el_badry,
            "other_sources": others,
        },
        warnings=[*quality.warnings, *brass.warnings, *notices],
        uncertainty=Uncertainty(
            includes=[_CHANCE] if counted else [],
            excludes=_LEFT_OUT if counted else [_NO_COUNTS, *_LEFT_OUT],
        ),
    )


def _series(brass: Brass) -> tuple[pd.DataFrame, list[Notice]]:
    """The series of every family, or of the first alone where they would fill over half of the largest result."""
    families, rows = brass.options.families, brass.grid.rows.size * len(brass.fits)
    if len(families) == 1 or SERIES_WEIGHT * rows <= current().max_result_rows / 2:
        return brass.series(), []
    message = msg(
        "The series is given for the family {family} only, because all the families would need {rows:,} rows. "
        "The main figures are given for every family. For another series, name that family first.",
        family=families[0],
        rows=rows,
    )
    return brass.series(most_families=1), [Notice("series_shortened", message)]


def _by_family(brass: Brass) -> pd.DataFrame:
    names = ["years_before", "date", *brass.indicators]
    return by_area(
        [
            brass.grid.keys.assign(family=family, **{name: fit.headline[name] for name in names})
            for family, fit in zip(brass.options.families, brass.fits, strict=True)
        ]
    )


def _spread(brass: Brass) -> pd.DataFrame:
    families, frames = np.array([*brass.options.families, None], object), []
    for name in brass.indicators:
        values = np.array([fit.headline[name] for fit in brass.fits])
        lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
        ends = {
            f"{end}_family": pd.Series(
                families[np.where(np.isnan(at), -1, (values == at).argmax(axis=0))], dtype=object
            )
            for end, at in (("lowest", lowest), ("highest", highest))
        }
        frames.append(
            brass.grid.keys.assign(indicator=name, lowest=lowest, highest=highest, range=highest - lowest, **ends)
        )
    return by_area(frames)


METHOD = Method(
    name="indirect",
    revision=2,
    title=msg("Child mortality from children ever born (Brass)"),
    use=msg(
        "Use it when a census or survey asked women how many children they have borne and how many have died. "
        "Each group of mothers gives one dated estimate, and together they reach about 15 years back. An area "
        "needs some hundreds of deaths. For smaller areas, use `sub-area`."
    ),
    assumptions=[
        msg("A child's risk does not depend on the mother's age, or on whether she is still alive and in the area."),
        msg("Fertility has been steady. Where it fell fast, the estimates are too high."),
        msg("Mortality has changed slowly and in one direction, and follows the age pattern of the model life table."),
        msg(
            "Every woman is counted, with or without children, and dead children are reported as fully as living ones."
        ),
    ],
    references=[
        "United Nations (1983), Manual X: Indirect Techniques for Demographic Estimation, chapter III.",
        "United Nations (1990), Step-by-step Guide to the Estimation of Child Mortality.",
        "Palloni and Heligman (1985), Population Bulletin of the United Nations 18.",
        "Hill (2013), Indirect estimation of child mortality, in Moultrie et al., Tools for Demographic Estimation.",
    ],
    request=IndirectRequest,
    details=IndirectDetails,
    run=run,
    examples={
        "indirect-panama": "Panama 1976, the worked example of Manual X.",
        "indirect-timor-leste": "Timor-Leste's 2004 census under all nine families, beside the UN's figures.",
        "indirect-simulated-marriage": "A simulated census of ever-married women, by duration of marriage.",
    },
    flags=FLAGS,
    passes_on=PASSES_ON,
)
