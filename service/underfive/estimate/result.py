"""The form of a plan, and the `details` of an `estimate` result."""

from typing import Any, Literal

from pydantic import SkipValidation

from underfive.analyses.core import Estimate, Record
from underfive.analyses.core.results import ResultWarning
from underfive.analyses.routes.birth_histories_small_areas.result import RegionCheck
from underfive.analyses.routes.space_time.result import Completeness, Observation, UsedSource
from underfive.analyses.shared.decisions import Decision
from underfive.analyses.shared.series.result import Deaths, Decline, Inequality

Words = SkipValidation[str]
"""Our own words, which stay a template until they are shown."""


class NeededColumn(Record):
    """A column that this kind of file usually has."""

    name: str
    """Our name for it, as `columns` takes it."""
    label: Words
    """What it holds."""
    required: bool
    """Whether the file cannot be used without it."""


class UnderstoodFile(Record):
    """What one file was taken to be."""

    file: int
    """Its position in `files`, counted from 0."""
    name: str
    """Its name."""
    kind: str | None
    """Its kind, or null if that is not known."""
    label: Words
    """Its kind, in words."""
    description: Words
    """What it holds and what it is used for."""
    used: bool
    """Whether it enters the estimates."""
    indicator: str | None
    """Which deaths or which rate it gives."""
    complete: bool | None
    """For a register, whether it was declared complete."""
    date: float | None
    """The date of a census or a survey, as a decimal year."""
    areas: int | None
    """How many areas it has."""
    first_year: int | None
    """The first year that it names."""
    last_year: int | None
    """The last year that it names."""
    headings: list[str]
    """Its headings."""
    columns: dict[str, str]
    """Our name for each main column -> its heading."""
    needs: list[NeededColumn]
    """The main columns of its kind."""


class PlannedStep(Record):
    """One run of a method."""

    method: str
    """The method's name."""
    why: Words
    """Why it is run."""
    request: dict[str, Any]
    """Its request. In a plan, `step 1` stands for the id of the first step's result, and so on."""


class Step(PlannedStep):
    """One run of a method. Its request can be sent to that method as it stands."""

    result: str
    """The id of its result."""


class PossibleAnswer(Record):
    """One answer to a question."""

    label: Words
    """The answer, in words."""
    file: dict[str, Any]
    """The options that give it, to be added to the file that the question is about."""
    request: dict[str, Any]
    """The options that give it, to be added to the request."""


class Question(Record):
    """Something that the files cannot tell."""

    code: str
    """A stable name for the kind of question."""
    file: int | None
    """The position of the file that it is about, or null."""
    field: str
    """The part of the request that settles it."""
    message: Words
    """The question."""
    input: Literal["choice", "date", "columns"]
    """How it is answered besides its listed answers: by the file's `date`, or by its `columns`."""
    answers: list[PossibleAnswer]
    """The answers to choose from."""


class KindOfFile(Record):
    """A value of a file's `kind`."""

    kind: str
    """Its name."""
    label: Words
    """Its name in words."""


class EstimatePlan(Record):
    """What `estimate` would do with some files."""

    ready: bool
    """Whether the request can be run, because no question is open."""
    indicator: str | None
    """The rate that will be estimated."""
    title: str | None
    """The title that was given."""
    kinds: list[KindOfFile]
    """Every kind of file."""
    files: list[UnderstoodFile]
    """What each file was taken to be."""
    questions: list[Question]
    """What must be answered first."""
    steps: list[PlannedStep]
    """The methods that will be run, once no question is open."""
    warnings: list[ResultWarning]
    """What was assumed or left out."""


class AreaDeaths(Deaths):
    """The deaths among the births of one year, or among undated births."""

    year: int | None = None  # type: ignore[assignment]
    """The calendar year, if it is known."""
    recorded: float | None = None
    """The deaths that were recorded, where counts of one time are the only source."""


class EstimateDetails(Record):
    """What was done, and the main tables of the last step. A table is empty where the data cannot give it."""

    title: str | None
    """The title that was given."""
    files: list[UnderstoodFile]
    """What each file was taken to be."""
    steps: list[Step]
    """The methods that were run, in order. The last one gave the estimates."""
    boundaries: dict[str, Any] | None
    """The map among the files, with the `area_property` that names the areas."""
    parents: list[Estimate] = []
    """The rates of the regions, and of all areas together as `all`."""
    deaths: list[AreaDeaths] = []
    """Where births are known, the deaths in each area, and in all areas together as `all`."""
    parent_deaths: list[AreaDeaths] = []
    """The same for each region."""
    decisions: list[Decision] = []
    """Each area's rank, and its probability of being above the target."""
    declines: list[Decline] = []
    """Each area's decline over the years."""
    parent_declines: list[Decline] = []
    """The same for each region."""
    inequality: list[Inequality] = []
    """The spread between areas, year by year."""
    sources: list[UsedSource] = []
    """The sources, each with its bias and its share in the level."""
    completeness: list[Completeness] = []
    """For each register that is not complete, the share of deaths that it records in each area."""
    observations: list[Observation] = []
    """What each source says of each area."""
    parent_observations: list[Observation] = []
    """The same for regions and the nation."""
    regions: list[RegionCheck] = []
    """For a survey alone, each region's estimate beside its direct rate."""
