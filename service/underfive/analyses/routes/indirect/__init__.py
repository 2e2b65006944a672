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

_CHANCE = "Binomial chance in each group's proportion dead, times `design_effect`. Weighted counts are read as counts."
_LEFT_OUT = [
    "The choice of family: ask for several, and see `details.spread`.",
    "The error of the multipliers, and chance in the parity ratios.",
    "Deaths that cluster in families or sampling units, beyond `design_effect`. In a simulated census at 150 per "
    "1,000, 95% intervals then held the truth 91% of the time, and 95% with a `design_effect` of 1.3.",
    "Children left unreported, and mothers who have died or moved.",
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
            excludes=_LEFT_OUT if counted else ["Chance: means give no intervals. Add `women`.", *_LEFT_OUT],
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
    title="Child mortality from children ever born (Brass)",
    use=(
        "Use it when a census or survey asked women how many children they have borne and how many have died. Each "
        "group of mothers gives one dated estimate, reaching some 15 years back, as MORTPAK's QFIVE does. An area "
        "needs some hundreds of deaths; for smaller ones use `sub-area`."
    ),
    assumptions=[
        "A child's risk does not depend on its mother's age, nor on whether she is still alive and in the area.",
        "Fertility has been steady. Where it fell fast, the estimates are too high.",
        "Mortality has changed slowly and in one direction, and follows the family's age pattern.",
        "Every woman is counted, childless or not, and dead children are reported as fully as living ones.",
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
