"""`details.decisions`: each area's rank with an interval, and the probability that it is above a target."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from underfive import progress
from underfive.analyses.core import RARE, AreaRow, Indicator, Request
from underfive.analyses.shared.order import sorted_places
from underfive.errors import InvalidInput, listing
from underfive.methods.stats.ranks import Posterior, draw_count, rank_intervals
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg

RANKED_BY_DEFAULT = 2_000
SDG_TARGETS = {"u5mr": 25.0, "nmr": 12.0}  # Sustainable Development Goal 3.2, per 1,000

Rate = Annotated[float, Field(gt=0, lt=1000)]


class Decisions(Request):
    """A request whose result ranks the areas and compares them with a target."""

    target: Rate | dict[Indicator, Rate] | None = None
    """A rate per 1,000: each area gets the probability that it is above it. By default the SDG's 25 for `u5mr` and
    12 for `nmr`. Where a result has several indicators, a number is for `u5mr`, or else the first;
    `{"imr": 40, "u5mr": 50}` sets one for each."""
    ranks: Annotated[bool | None, RARE] = None
    """Whether to rank the areas, with intervals. By default, yes for up to 2,000 areas."""


class Decision(AreaRow):
    """Where one area stands among the others, and against the target."""

    sex: str = "both"
    """`male`, `female` or `both`."""
    indicator: str
    """The rate that is ranked."""
    period: str | None = None
    """The period, if any. Each indicator, sex and period is ranked apart."""
    year: int | None = None
    """The calendar year of the estimate."""
    rank: int | None = None
    """Its place by estimate: 1 is the highest mortality. Equal estimates share a place."""
    rank_lower: int | None = None
    """The smallest rank (highest mortality) that the data leave plausible, at the request's confidence."""
    rank_upper: int | None = None
    """The largest rank (lowest mortality) that the data leave plausible."""
    out_of: int | None = None
    """How many areas were ranked. Those without an estimate are not."""
    target: float | None = None
    """The target, per 1,000."""
    probability_above_target: float | None = None
    """The probability, from 0 to 1, that the area's true rate is above the target."""


@dataclass(frozen=True)
class Decided:
    table: pd.DataFrame
    """For `details.decisions`, a `list[Decision]`. Empty where there are neither ranks nor a target."""
    options: dict[str, Any]
    """`target` and `ranks` as used, for `Outcome.options`."""


def decide(
    request: Decisions,
    estimates: pd.DataFrame,
    posterior: Posterior,
    apart: Sequence[str] = ("indicator", "sex", "period"),
) -> Decided:
    """A decision for each row of `estimates`; the posterior has an element for each row too.

    Rows are ranked among those that agree in the columns `apart`. A row without a value gets neither rank nor
    probability, so blank suppressed values first. The posterior is asked only for what the request needs.
    """
    value = estimates["value"].to_numpy(float)
    indicator, indicators = pd.factorize(estimates["indicator"])
    targets = targets_of(request.target, list(indicators))
    ranked = _few_areas(estimates) if request.ranks is None else request.ranks
    columns: dict[str, Any] = {}
    if ranked:
        check_limit(
            "max_simulated_values", draw_count(len(value)) * len(value), msg("simulated values for its ranks"), "ranks"
        )
        league = estimates.groupby([name for name in apart if name in estimates], dropna=False).ngroup().to_numpy()
        ranks = rank_intervals(
            value,
            posterior,
            request.confidence,
            request.generator(),
            league,
            lambda s: progress.report(s, msg("Ranking")),
            sorted_places(estimates),
        )
        columns |= {"rank": ranks.rank, "rank_lower": ranks.lower, "rank_upper": ranks.upper, "out_of": ranks.out_of}
    target = np.array([targets.get(name, np.nan) for name in indicators])[indicator]
    if targets:
        probability = np.where(np.isnan(value + target), np.nan, posterior.exceeds(target))
        columns |= {"target": target, "probability_above_target": probability}
    keys = estimates[[name for name in ("area", "parent", "sex", "indicator", "period", "year") if name in estimates]]
    table = keys.assign(**columns)[ranked | ~np.isnan(target)]
    if "sex" in table:
        table = table.fillna({"sex": "both"})
    used = targets.get(indicators[0]) if len(indicators) == 1 else targets or None
    return Decided(table, {"target": used, "ranks": ranked})


def _few_areas(estimates: pd.DataFrame) -> bool:
    names = estimates[[name for name in ("parent", "area") if name in estimates]]
    # The first rows usually settle it, which spares hashing the names of a large result.
    return all(len(part.drop_duplicates()) <= RANKED_BY_DEFAULT for part in (names[: 10 * RANKED_BY_DEFAULT], names))


def targets_of(given: float | dict[Indicator, float] | None, indicators: list[str]) -> dict[str, float]:
    """The target per 1,000 of each of these indicators that has one."""
    targets = {name: rate for name, rate in SDG_TARGETS.items() if name in indicators}
    if isinstance(given, dict):
        if unknown := [name for name in given if name not in indicators]:
            message = msg(
                "target names {unknown}, but the result holds {indicators}. Name one of those.",
                unknown=listing(unknown),
                indicators=listing(indicators),
            )
            raise InvalidInput.of("invalid_option", message, field="target")
        targets.update(given.items())
    elif given is not None and indicators:
        targets["u5mr" if "u5mr" in indicators else indicators[0]] = given
    return targets
