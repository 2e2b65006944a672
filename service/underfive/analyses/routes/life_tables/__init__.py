"""`life-tables`: death rates, life tables and life expectancy from deaths and population by age."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from underfive import progress
from underfive.analyses.core import (
    RARE,
    DecimalYear,
    Method,
    Outcome,
    PassesOn,
    Record,
    Request,
    Sex,
    Uncertainty,
    estimate_rows,
    flag_lists,
    warn_areas,
)
from underfive.analyses.core.contract import Stored, frame_of
from underfive.analyses.routes.life_tables.ages import check_ages, doubtful_ages, with_childhood_closed
from underfive.analyses.routes.life_tables.checks import check_births, check_figures, check_survivors
from underfive.analyses.routes.life_tables.indicators import FLAGS, indicators
from underfive.analyses.routes.life_tables.schedules import DATA, Batch, Schedules, read_schedules
from underfive.analyses.routes.life_tables.years import doubtful_years
from underfive.analyses.shared.given_estimates import TimedRow, dated
from underfive.analyses.shared.life_table_rows import LifeTableRow, in_order, table_rows
from underfive.errors import Notice
from underfive.methods.life_tables.observed_tables import Observed, Rules, expectancy_variance, observed_tables
from underfive.methods.stats.arrays import Bools
from underfive.methods.stats.intervals import Uncertain, normal_limits
from underfive.settings import check_limit
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import Message as Message
from underfive.vocabulary.messages import joined as joined
from underfive.vocabulary.messages import msg
from underfive.vocabulary.messages import number as number


class LifeTablesRequest(Request):
    """Mortality by age, and the rules for turning it into a table."""

    data: Annotated[Table, table_of(DATA)]
    sex: Sex = "both"
    """The sex of rows that give none."""
    years: float = Field(default=1, ge=0.01, le=100)
    """How many years the deaths, and any births, were counted over. It multiplies `population`."""
    date: DecimalYear | None = None
    """The middle of those years, for rows that give no time: a decimal year, `2008-06` or `2008-06-18`."""
    ax_method: Annotated[Literal["greville", "keyfitz", "midpoint"], RARE] = "greville"
    """The rule for a(x) from age 5, where the table gives none. `greville` is that of MORTPAK's LIFTB."""
    a0_method: Annotated[Literal["coale_demeny", "andreev_kingkade"], RARE] = "coale_demeny"
    """The rule for a(0), where the table gives none."""
    closure: Annotated[Literal["reciprocal", "extrapolated"], RARE] = "reciprocal"
    """Life expectancy in the open group: 1 over its death rate, or from a curve through the last six groups."""


class ObservedRow(LifeTableRow, TimedRow):
    """One age group of an observed life table."""

    ex_lower: float | None
    """The lower limit of life expectancy, in years."""
    ex_upper: float | None
    """Its upper limit, in years."""
    flags: list[str]
    """`ax_replaced` or `no_population`, where they hold of this group."""


class ClosureRow(TimedRow):
    """How one table was closed."""

    sex: str
    """`male`, `female` or `both`."""
    open_age: int | None
    """The age at which the open group starts, in years."""
    closure: str | None
    """`reciprocal` or `extrapolated`, as used. Null where neither could be."""


class LifeTablesDetails(Record):
    """The tables."""

    tables: list[ObservedRow]
    """Each area's life table. `mx` holds the age-specific death rates."""
    areas: list[ClosureRow]
    """How each was closed."""


def run(request: LifeTablesRequest) -> Outcome:
    """Build every area's table."""
    check_limit("max_result_rows", len(request.data), msg("rows in its result"), "data")
    schedules, doubts, notices = _checked(request)
    keys = dated(schedules.areas.keys, request.date)
    estimates, tables, closures, done = [], [], [], 0
    for batch in schedules.batches():
        progress.report(done / len(keys), msg("Building the life tables"))
        done += len(batch.positions)
        rules = Rules(batch.sex, request.ax_method, request.a0_method, request.closure)
        observed = observed_tables(batch.age, batch.m, batch.q, batch.a, rules)
        ex, se = observed.table.ex, np.sqrt(expectancy_variance(observed, batch.deaths))
        expectancy = Uncertain(ex, se, *normal_limits(ex, se, request.confidence, lowest=0))
        tables.append(_rows(batch, observed, expectancy))
        closures.append(_closures(batch, observed))
        doubted = {flag: areas[batch.positions] for flag, areas in doubts.items()}
        for name, found, flags in indicators(batch, observed, expectancy, request.confidence):
            if name != "cdr" or request.data.has("population") or request.data.has("person_years"):
                value, error, lower, upper = ((1 if name == "e0" else 1000) * part for part in found.parts())
                rows = estimate_rows(
                    keys.take(batch.positions), name, value, se=error, lower=lower, upper=upper, flags=flags | doubted
                )
                estimates.append(rows.drop(columns=list(keys)).assign(position=batch.positions))
    areas = in_order(keys, closures)
    counted = request.data.has("deaths")
    return Outcome(
        estimates=in_order(keys, estimates),
        details={"tables": in_order(keys, tables), "areas": areas},
        warnings=[*notices, *_other_closures(areas, request.closure)],
        uncertainty=Uncertainty(
            includes=[msg("Random variation in the number of deaths in each age group.")] if counted else [],
            excludes=[
                *(
                    []
                    if counted
                    else [msg("Random variation, because rates give no intervals. Give deaths and population.")]
                ),
                msg("Deaths that were not registered, errors in the population, and wrong ages."),
                msg("The assumptions about the ages at death within each age group."),
            ],
        ),
    )


def _checked(request: LifeTablesRequest) -> tuple[Schedules, dict[str, Bools], list[Notice]]:
    """The rows in order, the flags of tables that may have been misread, and the warnings."""
    schedules, closed = with_childhood_closed(read_schedules(request.data, request.sex, request.years))
    check_ages(schedules)
    schedules.table.raise_faults()
    for check in (check_figures, check_survivors, check_births):
        check(schedules)
    schedules.table.raise_faults()
    (ages, on_ages), (years, on_years) = doubtful_ages(schedules), doubtful_years(schedules)
    return schedules, {"age_group_in_doubt": ages, "years_in_doubt": years}, [*on_years, *on_ages, *closed]


def _rows(batch: Batch, observed: Observed, expectancy: Uncertain) -> pd.DataFrame:
    rows = table_rows(observed.table, batch.positions)
    flags = {
        "ax_replaced": np.pad(observed.a_replaced, ((0, 0), (0, 1))).ravel(),
        "no_population": ((batch.person_years == 0) & np.isnan(batch.q)).ravel(),
    }
    rows = rows.assign(
        mx=rows["mx"].fillna(pd.Series(batch.m.ravel())),
        ex_lower=expectancy.lower.ravel(),
        ex_upper=expectancy.upper.ravel(),
        flags=flag_lists(len(rows), flags),
    )
    return rows if batch.has_open_group else rows[rows["age"] < batch.age[-1]]


def _closures(batch: Batch, observed: Observed) -> pd.DataFrame:
    used = np.where(observed.extrapolated, "extrapolated", "reciprocal").astype(object)
    used[np.isnan(observed.table.ax[:, -1])] = None
    open_age = batch.age[-1] if batch.has_open_group else np.nan
    return pd.DataFrame({"position": batch.positions, "open_age": open_age, "closure": pd.Series(used, dtype=object)})


def _other_closures(areas: pd.DataFrame, asked: str) -> list[Notice]:
    message = {
        "reciprocal": msg(
            "The last age group has no death rate, so its life expectancy was extrapolated. Give its mx or ax."
        ),
        "extrapolated": msg(
            "Mortality at old ages could not be extrapolated, so the death rate of the last age group was used. "
            "Extrapolation needs a last group that starts between 65 and 100, after six five-year groups with "
            "rising death rates. Combine more years or areas."
        ),
    }[asked]
    other = (areas["closure"].notna() & (areas["closure"] != asked)).to_numpy()
    return warn_areas("other_closure", areas["area"], other, message)


def _spans(result: Stored) -> pd.DataFrame:
    """The years that each table covers. With the default of one, the label of its period may know better."""
    years = result["options"]["years"]
    return frame_of(result["details"]["areas"]).assign(span=np.nan if years == 1 else years)


METHOD = Method(
    name="life-tables",
    revision=2,
    title=msg("Life tables and life expectancy"),
    use=msg(
        "Use it when deaths are registered by age and the population is known, or when you have death rates by "
        "age. It gives infant, child and under-five mortality, the crude death rate, life expectancy and the "
        "whole life table. Counts also give intervals."
    ),
    assumptions=[
        msg("Deaths and population are counted equally well, for the same people and time, with correct ages."),
        msg("The table describes the rates of one period. It does not describe the life of a real generation."),
        msg("With fewer than about 5,000 person-years, life expectancy is unstable and a little too high."),
    ],
    references=[
        "Preston, Heuveline and Guillot (2001), Demography: Measuring and Modeling Population Processes, chapter 3.",
        "United Nations (1982), Model Life Tables for Developing Countries, p. 31.",
        "Chiang (1968), Introduction to Stochastic Processes in Biostatistics.",
    ],
    request=LifeTablesRequest,
    details=LifeTablesDetails,
    run=run,
    examples={"life-tables-austria": "Austrian males in 1992, with the a(x) that Preston and others print."},
    flags=FLAGS,
    passes_on=PassesOn(source_type="registration", sizes=_spans),
)
