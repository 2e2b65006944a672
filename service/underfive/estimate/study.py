"""What is known about a request's files while its plan is made: each file, the sources, and the open questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from underfive.errors import Answer, Notice
from underfive.estimate.kinds import KINDS, Form
from underfive.estimate.request import EstimateRequest, GivenFile
from underfive.estimate.result import PossibleAnswer, Question
from underfive.tables.files.contents import TableContents
from underfive.vocabulary.messages import joined, msg

Level = Literal["area", "region", "nation"]

LEAVE_OUT = Answer(KINDS["ignore"], {"kind": "ignore"})


@dataclass(eq=False)
class File:
    """One file of the request."""

    at: int
    given: GivenFile
    name: str
    kind: str | None = None
    form: Form | None = None
    contents: TableContents | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """Our name -> its heading."""
    options: dict[str, Any] = field(default_factory=dict)
    """How to read it, beyond what the user said."""
    unused: str | None = None
    """Why it is not used."""

    def table(self, **more: Any) -> dict[str, Any]:
        """The file as a table of a step's request."""
        return merged(self.options, self.given.reference, more)


@dataclass(eq=False)
class Source:
    """A census, a survey, a register or another table about areas. It may be spread over several files."""

    files: list[File]
    form: Form
    type: str | None
    name: str
    options: dict[str, Any] = field(default_factory=dict)
    """How to read the whole of it."""
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`parent`, `area` and any of `year`, `births`, `size`, `deaths` and the columns of rates."""
    level: Level = "area"
    date: float | None = None
    years: list[int] = field(default_factory=list)
    indicators: Sequence[str] = ()
    """The rates that it can give. Empty where its files do not say."""
    parts: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For surveys that were pooled in one file, each one's name and its `where`."""
    coordinates: File | None = None
    allows_brass: bool = True

    @property
    def file(self) -> File:
        """The file that names its areas."""
        return self.files[0]

    @property
    def complete(self) -> bool:
        return any(file.given.said.complete for file in self.files)

    @property
    def areas(self) -> pd.DataFrame:
        return self.rows[["parent", "area"]].drop_duplicates()

    def table(self, **more: Any) -> dict[str, Any]:
        """The source as a table of a step's request."""
        options = merged(self.options, more)
        renamed = {old: new for file in self.files for old, new in file.given.said.rename.items()}
        if len(self.files) > 1:
            parts = [merged({"rename": renamed} if renamed else {}, file.table()) for file in self.files]
            return {"join": parts} | options
        if ours := options.get("rename"):
            options["rename"] = ours | {old: new and ours.get(new, new) for old, new in renamed.items()}
        return self.file.table(**options)

    def add_options(self, **more: Any) -> None:
        self.options = merged(self.options, more)


@dataclass
class Study:
    """One request, as far as it has been understood."""

    request: EstimateRequest
    files: list[File]
    sources: list[Source] = field(default_factory=list)
    indicator: str | None = None
    area_property: str | None = None
    parent_property: str | None = None
    neighbour_rows: list[dict[str, Any]] | None = None
    """Pairs of neighbours that stand in for a map of far more than the areas."""
    regions: dict[str, str] = field(default_factory=dict)
    """Each area's region, where only the map tells it."""
    questions: list[Question] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def files_of(self, *forms: Form) -> list[File]:
        """The files in use that have one of these forms."""
        return [file for file in self.files if file.form in forms and not file.unused]

    def sources_of(self, *forms: Form) -> list[Source]:
        """The sources in use that have one of these forms."""
        return [source for source in self.sources if source.form in forms and not source.file.unused]

    @property
    def measured(self) -> list[Source]:
        """The sources that tell of mortality."""
        return self.sources_of("histories", "women", "children", "counts", "rates")

    @property
    def map(self) -> File | None:
        return next(iter(self.files_of("boundaries")), None)

    def ask(
        self,
        code: str,
        file: File | None,
        message: str,
        answers: Sequence[Answer | PossibleAnswer] = (),
        option: str = "",
        input: Literal["choice", "date", "columns"] = "choice",
    ) -> None:
        """Note a question. An `Answer` holds options of the file."""
        listed = [
            PossibleAnswer(label=one.label, file=dict(one.options), request={}) if isinstance(one, Answer) else one
            for one in answers
        ]
        path = ".".join(filter(None, ["files", str(file.at) if file else "", option]))
        at = file.at if file else None
        self.questions.append(Question(code=code, file=at, field=path, message=message, input=input, answers=listed))

    def leave_out(self, files: Sequence[File], why: str) -> None:
        """Go on without these files, and say so."""
        for file in files:
            file.unused = why
            said = msg("The file {name} was not used.", name=file.name)
            self.warnings.append(Notice("file_not_used", joined([said, why])))


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Options of a table, each layer over those before it. Options such as `columns` are merged entry by entry."""
    options: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.items():
            options[name] = options[name] | value if isinstance(options.get(name), dict) else value
    return options
