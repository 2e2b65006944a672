"""The `details` of a `space-time` result, and its flags."""

from underfive.analyses.core import AreaRow, Record
from underfive.analyses.shared.series.result import SERIES_FLAGS, SeriesDetails

FLAGS = (*SERIES_FLAGS, "inherited_data", "zero_rate", "left_out", "recorded_only", "borrowed_level")


class FittedModel(Record):
    """One fitted model."""

    model: str
    """Its name."""
    dic: float
    """The deviance information criterion, on the logit scale. Lower is better."""
    effective_parameters: float
    """The trace of its hat matrix."""
    converged: bool
    """Whether the search for its variances converged."""
    selected: bool
    """Whether `estimates` and the other tables come from it."""


class ModelEstimate(AreaRow):
    """One model's rate for one area and year, per 1,000."""

    model: str
    """The model's name."""
    year: int
    """The calendar year."""
    value: float | None
    """The posterior median."""
    lower: float | None
    """Its lower limit."""
    upper: float | None
    """Its upper limit."""


class Observation(AreaRow):
    """One figure from one source, under the area that it served."""

    source: str
    """The source's name."""
    source_type: str
    """Its type. A row that names none is shown as `census`."""
    date: float
    """The time that it refers to, as a decimal year."""
    value: float
    """The rate as given, per 1,000."""
    se: float | None
    """Its standard error per 1,000: as given, or else the binomial one of its births."""
    span: float | None = None
    """The years that it covers, if given."""
    deaths: float | None = None
    """For a register or health facilities, the deaths recorded, if the births are known."""
    fitted: float | None = None
    """The rate that the model expects the row to show, with its source's bias, per 1,000."""
    flags: list[str] = []
    """What was done to it, if anything."""


class UsedSource(Record):
    """One source, as used."""

    source: str
    """Its name."""
    source_type: str
    """Its type. A source that names none is shown as `census`."""
    areas: int
    """The areas that it covers."""
    observations: int
    """Its rows in the fit."""
    first_date: float
    """The date of its earliest row."""
    last_date: float
    """The date of its latest row."""
    level: str = "area"
    """`area`, or `parent` if its rows are for regions or the nation."""
    complete: bool | None = None
    """For a register, whether it was declared complete."""
    bias: float | None = None
    """How far it lies above the estimates, as a proportion of them: -0.2 is a fifth below."""
    bias_lower: float | None = None
    """Its lower limit."""
    bias_upper: float | None = None
    """Its upper limit."""
    share: float | None = None
    """Its share in the overall level of the estimates, from 0 to 1."""


class Completeness(AreaRow):
    """A register's rate as a proportion of the estimated rate, over all its years. It can exceed 1 where a hospital
    serves other areas too."""

    source: str
    """The register's name."""
    deaths: float | None
    """The deaths that it recorded, if its births are known."""
    value: float | None
    """Those deaths, over the deaths that the estimates give its births."""
    lower: float | None
    """Its lower limit."""
    upper: float | None
    """Its upper limit."""
    flags: list[str] = []
    """Reasons for care, or for a missing value."""


class AreaEffect(AreaRow):
    """How one area departs from the nation, on the logit scale: 0.1 is about a tenth of the rate."""

    effect: str
    """`level`; `slope`, per decade; `column 1` and so on for Dwyer-Lindgren's models; `survey bias`, her w; or
    `source bias`, the area's departure from that source's overall bias."""
    source: str | None = None
    """The source, for a `source bias`."""
    value: float
    """The whole effect."""
    se: float
    """Its standard error."""
    spatial: float | None
    """The part of it that is alike in neighbours, Dwyer-Lindgren's u."""
    unstructured: float | None
    """The rest, Dwyer-Lindgren's v."""


class SurveyBias(Record):
    """How far surveys lie above the other sources, on the logit scale: 0.1 is about a tenth of the rate."""

    value: float
    """The mean over areas."""
    se: float
    """Its standard error."""


class SpaceTimeDetails(SeriesDetails):
    models: list[FittedModel]
    """The models that were fitted."""
    model_series: list[ModelEstimate] = []
    """On request, the series of each of them, before any scaling to an official series."""
    survey_bias: SurveyBias | None
    """Null unless surveys and other sources can be compared."""
    sources: list[UsedSource]
    """The sources, each with its bias and its share in the level."""
    completeness: list[Completeness] = []
    """For each register that is not complete, its completeness in each area, and overall as `all`."""
    effects: list[AreaEffect] = []
    """Each area's own effects in the selected model."""
    observations: list[Observation]
    """Every observation of an area that has a value."""
    parent_observations: list[Observation] = []
    """The same for regions and the nation."""
