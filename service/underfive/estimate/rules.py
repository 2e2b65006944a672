"""The rules by which `estimate` chooses its methods. docs/choosing.md shows them."""

from dataclasses import dataclass
from typing import Literal

from underfive.estimate.study import Source, Study
from underfive.methods.brass.sub_area import FEW_DEATHS
from underfive.vocabulary.messages import Message, msg


@dataclass(frozen=True)
class Rule:
    method: str
    why: Message


TABULATE = Rule("tabulations", msg("A file with one row for each woman is first added up by area and age group."))
CHECK_CENSUS = Rule(
    "data-quality", msg("A census table is checked for missing women, missing children and wrong ages.")
)
BRASS = Rule(
    "indirect", msg("Children ever born and surviving give dated rates for each area, by the method of Brass.")
)
SCALE_FROM_REGIONS = Rule(
    "sub-area",
    msg("A census comes with undated rates of its regions, so each area's rate is scaled from that of its region."),
)
SURVEY_RATES = Rule(
    "birth-histories/complete", msg("Birth histories give direct rates for three periods of five years.")
)
CLUSTER_MODEL = Rule(
    "birth-histories/small-areas",
    msg("A survey is the only source and can be placed on the map, so its clusters are modelled over space and time."),
)
COUNT_RATES = Rule("direct", msg("Births and deaths give each area's own rate."))
SMOOTH_COUNTS = Rule(
    "beta-binomial",
    msg("Counts for a single time are the only source, so each area's rate is smoothed towards that of similar areas."),
)
COMBINE = Rule(
    "space-time",
    msg("All sources are combined into one yearly series for each area, allowing for the usual bias of each source."),
)

RULES = (
    TABULATE,
    CHECK_CENSUS,
    BRASS,
    SURVEY_RATES,
    COUNT_RATES,
    COMBINE,
    CLUSTER_MODEL,
    SMOOTH_COUNTS,
    SCALE_FROM_REGIONS,
)

Path = Literal["counts", "sub-area", "clusters", "series"]


def choose_path(study: Study) -> Path:
    """Which of the four ways leads from the sources to the estimates."""
    if path := undated_path(study):
        return path
    fitted = [source for source in study.measured if source.type != "official"]
    return "clusters" if len(fitted) == 1 and _can_be_placed(study, fitted[0]) else "series"


def undated_path(study: Study) -> Path | None:
    """The way to the estimates, if it is one that needs no dates."""
    sources = study.measured
    helped = study.sources_of("covariates", "neighbours", "births")
    if len(sources) == 1 and sources[0].form == "counts" and sources[0].type != "survey" and not helped:
        times = sources[0].rows["date"].nunique()
        if not study.request.years and (times == 0 or (times == 1 and not study.map)):
            return "counts"
    censuses, rates = study.sources_of("children"), study.sources_of("rates")
    if not (len(sources) == 2 and censuses and rates and rates[0].type == "official"):
        return None
    times = rates[0].rows["date"].nunique()
    return "sub-area" if times == 0 or (times == 1 and not censuses[0].allows_brass) else None


def _can_be_placed(study: Study, source: Source) -> bool:
    """Whether a survey's areas are smaller than its own regions, and their neighbours are known."""
    if source.form != "histories" or study.indicator not in ("nmr", "imr", "u5mr"):
        return False
    has_districts = "area" in source.file.columns and len(source.areas) > 1
    has_clusters = "cluster" in source.file.columns
    return has_clusters and bool(source.coordinates or (has_districts and study.files_of("boundaries", "neighbours")))


def has_small_areas(census: Source) -> bool:
    """Whether the usual area has too few deaths for its own timing of births to be steady (Neupert et al. 2019)."""
    totals = census.rows.groupby(["parent", "area"], dropna=False).sum(numeric_only=True).median()
    return bool(totals.get("deaths", totals.get("women", 0) / 10) < 4 * FEW_DEATHS)
