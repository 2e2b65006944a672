"""The parents' rates, as the request gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.core import estimate_rows, warn_areas
from underfive.analyses.routes.sub_area.counts import Counts
from underfive.analyses.routes.sub_area.request import SubAreaRequest
from underfive.analyses.shared.brass.options import BRASS_RATES, BrassOptions
from underfive.analyses.shared.given_estimates import find_rows
from underfive.analyses.shared.parent_rates import refuse_unknown_parents
from underfive.errors import Notice, listing
from underfive.methods.stats.arrays import Bools, Floats, ratio
from underfive.tables.schema.columns import figure
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

# A parent's IMR or U5MR over its proportion dead (both per 1,000) is near 1. Outside this, a unit is probably wrong.
_PLAUSIBLE_RATIO = (0.2, 4)
_DEATHS_TO_JUDGE = 20
_FOR_BRASS_ONLY = (
    "survey_date",
    "families",
    "conversion",
    "mean_age_at_maternity",
    "sex_ratio_at_birth",
    "headline_groups",
    "parity_ratios",
    "el_badry",
)


@dataclass(frozen=True)
class ParentRates:
    estimates: Mapping[str, pd.DataFrame]
    """For each indicator, a row for each parent."""
    warnings: Sequence[Notice]


def given_rates(counts: Counts, parents: Table, sex: str, z: float) -> ParentRates:
    """Look up each parent, refusing areas whose parent is not there."""
    keys = counts.parents.keys.rename(columns={"parent": "area"})
    known = pd.DataFrame({"area": parents["area"], "sex": parents.get("sex", sex)}, dtype=object)
    parents.refuse(
        known.duplicated().to_numpy(), "repeated_row", None, msg("An earlier row has the same area and sex. Keep one.")
    )
    parents.raise_faults()
    row = find_rows(keys, known)
    _refuse_unknown(counts, row < 0, known)
    parents = parents.take(row)
    keys = keys.assign(**{name: parents[name] for name in ("date", "year", "period") if parents.has(name)})
    estimates, warnings = {}, []
    for indicator in filter(parents.has, BRASS_RATES):
        rate, se = parents[indicator], parents.get(f"{indicator}_se", np.nan)
        lower, upper = np.maximum(rate - z * se, 0), np.minimum(rate + z * se, 1000)
        flags = {"no_parent_rate": np.isnan(rate)}
        estimates[indicator] = estimate_rows(keys, indicator, rate, se=se, lower=lower, upper=upper, flags=flags)
        warnings += _implausible(counts, indicator, rate)
    return ParentRates(estimates, warnings)


def unused_options(request: SubAreaRequest) -> list[Notice]:
    """A warning for options of Brass's method that were set although the parents' rates are given."""
    if request.parents is None or (request.brass_check and request.brass_estimates is None):
        return []
    usual = BrassOptions(headline=request.headline)
    unused = [name for name in _FOR_BRASS_ONLY if getattr(request, name) != getattr(usual, name)]
    unused += ["headline"] * (request.headline == "trend") + ["hiv"] * (request.hiv == "ward_zaba")
    message = msg(
        "The rates of the regions were given, so these options change nothing: {options}. To use them, leave "
        "out the table parents. To date the estimates, add a column date to that table.",
        options=listing(unused),
    )
    return [Notice("options_not_used", message)] if unused else []


def _refuse_unknown(counts: Counts, unknown: Bools, known: pd.DataFrame) -> None:
    if not unknown.any():
        return
    data, keys = counts.data, counts.areas.keys
    refuse_unknown_parents(data, pd.Series(data["parent"], dtype=object), known["area"])
    data.refuse_groups(
        counts.areas,
        unknown[counts.parent],
        "unknown_parent",
        "parent",
        lambda at: msg(
            "The table parents has no row for {name} with the sex {sex}. Add it, or set the option sex.",
            name=keys["parent"].iat[at],
            sex=keys["sex"].iat[at],
        ),
    )
    data.raise_faults()


def _implausible(counts: Counts, indicator: str, rate: Floats) -> list[Notice]:
    children = counts.parent_children
    low, high = _PLAUSIBLE_RATIO
    quotient = ratio(rate, 1000 * children.proportion_dead)
    odd = (quotient < (low / 20 if indicator == "cmr" else low)) | (quotient > high)
    return warn_areas(
        "implausible_parent_rate",
        counts.parents.keys["parent"],
        odd & (children.dead >= _DEATHS_TO_JUDGE),
        lambda at: msg(
            "The rate of the region ({indicator}) is {rate} per 1,000, but {dead:.0f} per 1,000 of the children "
            "in its areas have died. Check that the rate is per 1,000, and that the columns of dead and surviving "
            "children are not swapped.",
            indicator=indicator,
            rate=figure(rate[at]),
            dead=1000 * children.proportion_dead[at],
        ),
    )
