"""The three sources of the methods' constants: our own, tables that the user holds, or complete histories."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from underfive.analyses.core import Options
from underfive.analyses.routes.birth_histories_summary import published
from underfive.analyses.shared.histories.answers import EVER_MARRIED_ONLY, single_women_missing
from underfive.analyses.shared.histories.columns import history_table
from underfive.analyses.shared.histories.mothers import MOTHER_COLUMNS, mothers_of, with_childless, women_table
from underfive.analyses.shared.histories.reading import Histories, HistoryOptions, read_histories
from underfive.analyses.shared.histories.surveys import SURVEY
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.birth_histories import calibration
from underfive.methods.birth_histories.complete import ALIVE, middle_of, under_five, windows
from underfive.methods.birth_histories.summary import YEARS_BEFORE, Calibration
from underfive.methods.stats.arrays import Floats, Ints
from underfive.tables.schema.common import OPTIONAL_AREA
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

FEWEST_POPULATIONS, ADVISED_POPULATIONS = 10, 30
HISTORIES = history_table(
    "Complete histories to calibrate on, as for birth-histories/complete. Each area of each survey is one population.",
    [OPTIONAL_AREA, *MOTHER_COLUMNS],
)
_TABLES = ("mac", "map", "birth_timing", "death_timing")


class CalibrationSource(Options):
    """Either the four tables of a published calibration, or `histories`."""

    mac: Annotated[Table, table_of(published.MAC)] | None = None
    """The cohort method's coefficients."""
    map: Annotated[Table, table_of(published.MAP)] | None = None
    """The period method's coefficients."""
    birth_timing: Annotated[Table, table_of(published.TIMING)] | None = None
    """When women's births took place."""
    death_timing: Annotated[Table, table_of(published.TIMING)] | None = None
    """When their children died."""
    mac_effects: Annotated[Table, table_of(published.MAC_EFFECTS)] | None = None
    """Countries' effects in the cohort method."""
    map_effects: Annotated[Table, table_of(published.MAP_EFFECTS)] | None = None
    """Countries' effects in the period method."""
    region: str | None = None
    """The region of the timing tables to use, such as `SASE`."""
    country: str | None = None
    """The country whose effects to use, such as `ZMB`."""
    histories: Annotated[Table, table_of(HISTORIES)] | None = None
    """Your own complete histories, to fit the constants to."""
    women: Annotated[Table, table_of(women_table(OPTIONAL_AREA))] | None = None
    """The women's file that goes with `histories`, where that lacks the childless."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = {name for name, value in self if value is not None}
        if "histories" in given:
            if extra := given - {"histories", "women"}:
                raise ValueError(
                    msg("Give histories or published tables, not both. Remove {names}.", names=listing(sorted(extra)))
                )
        elif lacking := [name for name in _TABLES if name not in given]:
            raise ValueError(
                msg(
                    "Add {names}, or give histories, or leave out calibration to use our constants.",
                    names=listing(lacking),
                )
            )
        elif "women" in given:
            raise ValueError(msg("The table women can only be used with histories."))
        return self


@dataclass(frozen=True)
class Chosen:
    """A calibration, and what the result says of it."""

    constants: Calibration
    source: str
    model_error: str
    populations: int | None = None
    held_out_error: float | None = None
    warnings: list[Notice] = field(default_factory=list)


def choose(source: CalibrationSource | None, options: HistoryOptions) -> Chosen:
    """The calibration that a request names."""
    if source is None:
        message = msg(
            "The method's constants were fitted by underfive to simulated populations. They are not those that "
            "Rajaratnam and others (2010) published. Say so when you quote the figures. To use other constants, "
            'give "calibration".'
        )
        error = msg("The method's own error, as measured on simulated populations that were left out of the fit.")
        return Chosen(calibration.simulated(), "simulated", error, warnings=[Notice("simulated_calibration", message)])
    if source.histories is not None:
        return _fitted(read_histories(with_childless(source.histories, source.women), options))
    mac_table, map_table, births, deaths = (getattr(source, name) for name in _TABLES)
    constants = published.calibration_of(mac_table, map_table, births, deaths, source.region)
    mac, by_year, warnings = published.effects(source.mac_effects, source.map_effects, source.country)
    constants.mac_level[:, 0] += mac
    constants.map_level[:, 0] += by_year
    error = msg("The method's own error. Its size is assumed, because the tables do not give it.")
    return Chosen(constants, "tables", error, warnings=warnings)


def _fitted(histories: Histories) -> Chosen:
    field, mothers = histories.table.field, mothers_of(histories)
    populations = histories.table.groups(*SURVEY, "area")
    if mothers.summaries is None:
        message = msg(
            "{field} needs each woman's age and whole history, and the childless women. Give a DHS women's file, "
            "or add the survey's women's file as calibration.women.",
            field=field,
        )
        raise InvalidInput.of("missing_column", message, field=field)
    if len(populations) < FEWEST_POPULATIONS:
        message = msg(
            "{field} has {count} populations. A fit needs at least {least}, and {advised} are advised. "
            "Add surveys, or divide them with the column area.",
            field=field,
            count=len(populations),
            least=FEWEST_POPULATIONS,
            advised=ADVISED_POPULATIONS,
        )
        raise InvalidInput.of("too_few_populations", message, field=field)
    births = histories.births
    born = (births.interview - births.born) / 12
    died = np.where(
        births.age_at_death < ALIVE,
        np.maximum(born - (births.age_at_death + births.months_of_death / 2) / 12, 0),
        np.nan,
    )
    u5mr = _direct(histories, populations.index[histories.birth_rows], len(populations))
    training = calibration.observe(
        mothers.summaries, populations.index[mothers.rows], mothers.of_birth, born, died, u5mr
    )
    constants, held_out = calibration.fit(training)
    errors = np.abs(held_out / np.where(u5mr > 0, u5mr, np.nan) - 1)
    if np.isnan(errors).all():
        message = msg(
            "The populations of {field} are too small or too similar to fit the constants. Give more or larger ones.",
            field=field,
        )
        raise InvalidInput.of("too_few_populations", message, field=field)
    ever_married = [EVER_MARRIED_ONLY] if single_women_missing(histories.table).any() else []
    unmeasured = np.isnan(constants.error.diagonal())
    return Chosen(
        replace(constants, error=np.where(unmeasured[:, None] | unmeasured, np.nan, constants.error)),
        "histories",
        msg(
            "The method's own error, as measured on your populations when left out of the fit, with their sampling "
            "error."
        ),
        len(populations),
        float(np.nanmean(errors)),
        [*histories.warnings, *ever_married, *_too_few(len(populations), len(histories.surveys))],
    )


def _direct(histories: Histories, population: Ints, populations: int) -> Floats:
    """5q0 in five-year windows before each interview, shortened near it so as to stay centred."""
    end = int(histories.interview.max())
    times = windows(middle_of(end - 0.5) - YEARS_BEFORE, np.minimum(5, 2 * YEARS_BEFORE))
    return under_five(histories.births.interviewed_in(end), population, populations, times)


def _too_few(populations: int, surveys: int) -> list[Notice]:
    if populations >= ADVISED_POPULATIONS and surveys > 1:
        return []
    message = msg(
        "The constants were fitted to few data (populations: {populations}; surveys: {surveys}). With fewer than "
        "{advised} populations, or with one survey, they can be worse than the default constants. "
        "Add surveys, or compare with the default.",
        populations=populations,
        surveys=surveys,
        advised=ADVISED_POPULATIONS,
    )
    return [Notice("thin_calibration", message)]
