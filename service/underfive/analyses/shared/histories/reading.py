"""From a table of births to checked histories."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from underfive.analyses.core import RARE, Options
from underfive.analyses.shared.histories import ages
from underfive.analyses.shared.histories.calendars import Calendar, gregorian_offsets, month_label
from underfive.analyses.shared.histories.design import SURVEYS_WARNED, with_clusters
from underfive.analyses.shared.histories.surveys import SURVEY, about_survey, survey_names
from underfive.errors import InvalidInput, Notice
from underfive.methods.birth_histories import quality
from underfive.methods.birth_histories.complete import ALIVE, Births
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import Message, joined, msg

LONGEST_HISTORY_MONTHS = 720
LONG_FIELDWORK_MONTHS = 36
DATES_NOT_KNOWN = (9997, 9998, 9999)
"""The codes of DHS and MICS for a date that is inconsistent, not known or missing."""
ENOUGH_TO_EXPECT_LATE_DEATHS = 100


class HistoryOptions(Options):
    """How to read birth histories."""

    calendar: Annotated[Calendar, RARE] = "auto"
    """The calendar of the dates. `auto` goes by the DHS country code in `v000`, and is Gregorian without it."""
    incomplete_births: Annotated[Literal["error", "drop"], RARE] = "error"
    """What to do about a child with no date of birth, unknown survival, or no age at death though dead."""
    whole_year_ages: Annotated[Literal["spread", "as_recorded"], RARE] = "spread"
    """Surveys record deaths from age two in whole years. `spread` shares each among the months of that year of age;
    `as_recorded` puts it at the birthday, as Dwyer-Lindgren (2012) does, which gives a false recent fall."""


@dataclass(frozen=True)
class Histories:
    """A table's births. Arrays beside `births` have an element for each row, childless women included."""

    table: Table
    births: Births
    birth_rows: Ints
    lists_childless: bool
    surveys: Groups
    interview: Ints
    """In the Gregorian calendar."""
    offset: Ints
    """What was added to the survey's own dates."""
    weight: Floats
    """With a mean of 1 over each survey's births, so that a larger sample counts for more."""
    mean_weight: Floats
    """For each survey, the mean of the given weights over its births."""
    days_at_death: Floats
    """For each of `births`. NaN where the survey does not tell."""
    truncated: Bools
    """For each survey, whether it lists recent births only."""
    warnings: list[Notice]

    @property
    def birth_survey(self) -> Ints:
        """The survey of each of `births`."""
        return self.surveys.index[self.birth_rows]

    def take(self, rows: Bools) -> "Histories":
        """Some rows of the table."""
        kept, surveys = rows[self.birth_rows], pd.unique(self.surveys.index[rows])
        return replace(
            self,
            table=self.table.take(rows),
            births=self.births.take(kept),
            birth_rows=(np.cumsum(rows) - 1)[self.birth_rows[kept]],
            surveys=self.table.take(rows).groups(*SURVEY),
            interview=self.interview[rows],
            offset=self.offset[rows],
            weight=self.weight[rows],
            mean_weight=self.mean_weight[surveys],
            days_at_death=self.days_at_death[kept],
            truncated=self.truncated[surveys],
        )

    def with_given_weights(self) -> "Histories":
        """The histories with the surveys weighted against each other as the table has them."""
        weight = self.weight * np.nan_to_num(self.mean_weight / np.nanmean(self.mean_weight))[self.surveys.index]
        return replace(self, weight=weight, births=replace(self.births, weight=weight[self.birth_rows]))

    @property
    def survey_names(self) -> list[str | None]:
        """Each survey's name, or None where the table gives none."""
        return survey_names(self.surveys)

    def about_survey(self, survey: int, finding: Message) -> Message:
        """A finding, after the name of the survey that it concerns."""
        return about_survey(self.survey_names[survey], finding)

    def fieldwork(self) -> tuple[Ints, Ints]:
        """Each survey's first and last month of interviews."""
        first, last = self.interview[self.surveys.first], self.interview[self.surveys.first]
        np.minimum.at(first, self.surveys.index, self.interview)
        np.maximum.at(last, self.surveys.index, self.interview)
        return first, last


def read_histories(table: Table, options: HistoryOptions) -> Histories:
    """Check the rows against each other, and bring dates and weights to one scale."""
    offset, warnings = gregorian_offsets(table, options.calendar)
    alive = table["alive"]
    living, dead, unanswered = alive == "yes", alive == "no", ~alive.astype(bool)
    age = ages.ages_at_death(table)
    _refuse_without_ages(table, dead)
    childless = np.isnan(table["birth_cmc"]) & np.isnan(age.months) & unanswered
    born, died_at = np.where(np.isin(table["birth_cmc"], DATES_NOT_KNOWN), np.nan, table["birth_cmc"]), age.months
    table = replace(table, columns=table.columns | {"birth_cmc": born, "age_at_death_months": died_at})
    table, design_warnings = with_clusters(table, ~childless)
    warnings += design_warnings
    incomplete = ~childless & (np.isnan(born) | ~(living | dead) | (dead & np.isnan(died_at)))
    _refuse_contradictions(table, living)
    if options.incomplete_births == "error":
        _refuse_incomplete(table, incomplete, dead)
    elif incomplete.any():
        warnings.append(_dropped(incomplete, dead))
    table.raise_faults()

    surveys = table.groups(*SURVEY)
    weight = table.get("weight", 1.0)
    rows = np.flatnonzero(~childless & ~incomplete & (weight > 0))
    if not len(rows):
        message = msg(
            "{field} has no birth with a weight above zero. Check the columns birth_cmc and weight.", field=table.field
        )
        raise InvalidInput.of("empty_table", message, field=table.field)
    survey = surveys.index[rows]
    mean_weight = ratio(totals(survey, weight[rows], len(surveys)), np.bincount(survey, minlength=len(surveys)))
    weight = np.nan_to_num(weight / mean_weight[surveys.index])
    interview = table["interview_cmc"].astype(np.intp) + offset
    age_at_death = np.where(dead, died_at, ALIVE)[rows].astype(np.intp)
    births = Births(born[rows].astype(np.intp) + offset[rows], interview[rows], age_at_death, weight[rows])
    if options.whole_year_ages == "spread":
        said = (age.unit[rows] == ages.YEARS) & (age_at_death % 12 == 0)
        seen = quality.in_whole_years(age_at_death, survey, len(surveys))
        births = replace(births, whole_year=np.where(age.unit_known[rows], said & (age_at_death > 0), seen))
    histories = Histories(
        table=table,
        births=births,
        birth_rows=rows,
        lists_childless=bool(childless.any()),
        surveys=surveys,
        interview=interview,
        offset=offset,
        weight=weight,
        mean_weight=mean_weight,
        days_at_death=age.days[rows],
        truncated=quality.truncated(births, survey, len(surveys)),
        warnings=warnings,
    )
    warnings += _long_fieldwork(histories) + _no_deaths(births) + _ages_in_years(births)
    return histories


def _refuse_without_ages(table: Table, dead: Bools) -> None:
    in_parts = table.has("age_at_death_unit") and table.has("age_at_death_number")
    if dead.any() and not in_parts and not any(map(table.has, ages.WHOLE_ANSWERS)):
        message = msg(
            "{field} has dead children, but no ages at death. Add age_at_death_months (b7 in a DHS), or "
            "age_at_death_unit with age_at_death_number (BH9U and BH9N in a MICS).",
            field=table.field,
        )
        raise InvalidInput.of("missing_column", message, field=f"{table.field}.age_at_death_months")


def _refuse_contradictions(table: Table, living: Bools) -> None:
    born, interview, died_at = table["birth_cmc"], table["interview_cmc"], table["age_at_death_months"]
    table.refuse(
        living & ~np.isnan(died_at),
        "contradictory_survival",
        "alive",
        lambda row: msg(
            "The child is alive but has an age at death of {months:.0f} months. alive must be 1 for yes, and 0 or 2 "
            "for no. Leave the age at death blank for a living child.",
            months=died_at[row],
        ),
    )
    table.refuse(
        (born > interview) | (born < interview - LONGEST_HISTORY_MONTHS),
        "implausible_date",
        "birth_cmc",
        lambda row: msg(
            "The birth is dated {birth} and the interview {interview}. "
            "Give both as 12 × (year − 1900) + month, in one calendar.",
            birth=month_label(born[row]),
            interview=month_label(interview[row]),
        ),
    )
    # An age that is rounded to years can put a real death up to eleven months late.
    table.refuse(
        (born <= interview) & (born + died_at > interview + 11),
        "implausible_date",
        "age_at_death_months",
        lambda row: msg(
            "The child died at {months:.0f} months, but was born only {age:.0f} months before the interview. "
            "Give the age in months: b7 in a DHS file, not b6.",
            months=died_at[row],
            age=interview[row] - born[row],
        ),
    )


def _refuse_incomplete(table: Table, incomplete: Bools, dead: Bools) -> None:
    advice = msg('Fill it in, or leave such children out with "incomplete_births": "drop".')
    undated = incomplete & np.isnan(table["birth_cmc"])
    for rows, column, fault in (
        (undated, "birth_cmc", msg("birth_cmc is blank, or a code from 9997 to 9999.")),
        (incomplete & ~undated & ~dead, "alive", msg("alive is neither yes nor no.")),
        (
            incomplete & ~undated & dead,
            "age_at_death_months",
            msg("The child is dead, but the age at death is blank or a code for no answer."),
        ),
    ):
        table.refuse(rows, "missing_value", column, joined([fault, advice]))


def _dropped(incomplete: Bools, dead: Bools) -> Notice:
    return Notice(
        "births_left_out",
        msg(
            "{births:,} births with a missing date or age were left out, including {deaths:,} of the {all_deaths:,} "
            "deaths. Leaving out dead children lowers the rates, so impute their dates and ages if you can.",
            births=incomplete.sum(),
            deaths=(incomplete & dead).sum(),
            all_deaths=dead.sum(),
        ),
    )


def _long_fieldwork(histories: Histories) -> list[Notice]:
    first, last = histories.fieldwork()
    return [
        Notice(
            "long_fieldwork",
            msg(
                "The interviews of one survey run from {first} to {last}, so it may be several surveys. "
                "If so, add the column survey, to keep their clusters and weights apart.",
                first=month_label(first[at]),
                last=month_label(last[at]),
            ),
        )
        for at in np.flatnonzero(last - first > LONG_FIELDWORK_MONTHS)[:SURVEYS_WARNED]
    ]


def truncation_warnings(histories: Histories, among: Bools | bool = True) -> list[Notice]:
    """A warning for each of these surveys that lists recent births only, for a method that looks further back."""
    warnings = []
    for at in np.flatnonzero(histories.truncated & among)[:SURVEYS_WARNED]:
        message = msg(
            "The birth history is truncated: it has no birth before {month}. Nothing can be said about earlier "
            "times, and older children are seen only in the latest years. For a DHS, use the births file (BR) and "
            "not the children's file (KR).",
            month=month_label(histories.births.born[histories.birth_survey == at].min()),
        )
        warnings.append(Notice("truncated_history", histories.about_survey(at, message)))
    return warnings


def _ages_in_years(births: Births) -> list[Notice]:
    """Of children born ten years ago or more, some die after 36 months. Hardly any is old enough to die at 36 years."""
    ages = births.age_at_death[(births.age_at_death < ALIVE) & (births.interview - births.born >= 120)]
    if len(ages) < ENOUGH_TO_EXPECT_LATE_DEATHS or (ages >= 36).mean() > 0.005:
        return []
    message = msg(
        "Of {deaths:,} dead children born ten or more years ago, only {late:,} died at 36 months or later. If the ages "
        "at death are in years, or if later deaths are missing, the rates are wrong. Check age_at_death_months.",
        deaths=len(ages),
        late=(ages >= 36).sum(),
    )
    return [Notice("few_late_deaths", message)]


def _no_deaths(births: Births) -> list[Notice]:
    if (births.age_at_death < ALIVE).any():
        return []
    message = msg("No child in the table has died. Check that it lists all births, not only the living children.")
    return [Notice("no_deaths", message)]
