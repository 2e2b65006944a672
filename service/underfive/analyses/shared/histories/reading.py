"""From a table of births to checked histories."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np

from underfive.analyses.core import RARE, Options
from underfive.analyses.shared.histories.calendars import Calendar, gregorian_offsets, month_label
from underfive.errors import InvalidInput, Notice
from underfive.methods.birth_histories.complete import ALIVE, Births
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import Message, joined, msg

LONGEST_HISTORY_MONTHS = 720
LONG_FIELDWORK_MONTHS = 36
NOT_KNOWN = {"age_at_death_months": (997, 998, 999), "birth_cmc": (9997, 9998, 9999)}
"""The codes of DHS and MICS for an answer that is inconsistent, not known or missing."""
ENOUGH_TO_EXPECT_LATE_DEATHS = 100
SURVEY = ("survey", "dhs_phase")
"""The columns that tell surveys apart."""
WOMAN = (*SURVEY, "cluster", "household", "woman")
"""The columns that tell women apart."""


class HistoryOptions(Options):
    """How to read birth histories."""

    calendar: Annotated[Calendar, RARE] = "auto"
    """The calendar of the dates. `auto` goes by the DHS country code in `v000`, and is Gregorian without it."""
    incomplete_births: Annotated[Literal["error", "drop"], RARE] = "error"
    """What to do about a child with no date of birth, unknown survival, or no age at death though dead."""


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
    warnings: list[Notice]

    @property
    def survey_names(self) -> list[str | None]:
        """Each survey's name, or None where the table gives none."""
        keys = self.surveys.keys
        shared = keys["survey"].notna() & keys["survey"].duplicated(keep=False)
        return [
            f"{survey} ({phase})" if twice else survey or phase
            for survey, phase, twice in zip(keys["survey"], keys["dhs_phase"], shared, strict=True)
        ]

    def about_survey(self, survey: int, finding: Message) -> Message:
        """A finding, after the name of the survey that it concerns."""
        name = self.survey_names[survey]
        return msg("Survey {survey}: {finding}", survey=name, finding=finding) if name else finding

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
    childless = np.isnan(table["birth_cmc"]) & np.isnan(table["age_at_death_months"]) & unanswered
    stated = {name: np.where(np.isin(table[name], codes), np.nan, table[name]) for name, codes in NOT_KNOWN.items()}
    born, died_at = stated["birth_cmc"], stated["age_at_death_months"]
    table = replace(table, columns=table.columns | stated)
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
    scale = ratio(np.bincount(survey, minlength=len(surveys)), totals(survey, weight[rows], len(surveys)))
    weight = weight * np.nan_to_num(scale)[surveys.index]
    interview = table["interview_cmc"].astype(np.intp) + offset
    age_at_death = np.where(dead, died_at, ALIVE)[rows].astype(np.intp)
    births = Births(born[rows].astype(np.intp) + offset[rows], interview[rows], age_at_death, weight[rows])
    histories = Histories(table, births, rows, bool(childless.any()), surveys, interview, offset, weight, warnings)
    warnings += _long_fieldwork(histories) + _no_deaths(births) + _ages_in_years(births)
    return histories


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
        for at in np.flatnonzero(last - first > LONG_FIELDWORK_MONTHS)[:20]
    ]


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
