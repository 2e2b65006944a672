"""`indirect`: child mortality from children ever born and children dead, by Brass's method."""

from typing import Annotated

import numpy as np
import pandas as pd

from underfive.analyses.core import Method, Outcome, Uncertainty, by_area
from underfive.analyses.routes.indirect.passed_on import PASSES_ON
from underfive.analyses.shared.brass.estimation import Brass, run_brass
from underfive.analyses.shared.brass.options import BrassOptions
from underfive.analyses.shared.brass.result import FLAGS, IndirectDetails
from underfive.analyses.shared.census_findings import check_quality
from underfive.analyses.shared.census_table import CENSUS
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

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


def run(request: IndirectRequest) -> Outcome:
    """Estimate every area, and check its data."""
    brass = run_brass(request.data, request)
    quality = check_quality(brass.grid.counts, request.grouping)
    counted = not np.isnan(brass.grid.counts.born).all()
    return Outcome(
        estimates=brass.flagged_estimates({"data_quality": quality.areas}),
        details={
            "series": brass.series(),
            "areas": brass.timing.table,
            "families": _by_family(brass),
            "spread": _spread(brass) if len(brass.fits) > 1 else pd.DataFrame(),
            "el_badry": brass.el_badry,
        },
        warnings=[*quality.warnings, *brass.warnings],
        uncertainty=Uncertainty(
            includes=[_CHANCE] if counted else [],
            excludes=_LEFT_OUT if counted else [_NO_COUNTS, *_LEFT_OUT],
        ),
    )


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
    revision=1,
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
        "indirect-timor-leste": "Timor-Leste's 2004 census under all nine families.",
    },
    flags=FLAGS,
    passes_on=PASSES_ON,
)
