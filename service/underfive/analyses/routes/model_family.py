"""`model-family`: which family of model life tables suits a population whose infant and child mortality are known."""

from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.analyses.core import AreaRow, Method, Outcome, Record, Request, Sex, Uncertainty, flag_lists, warn_areas
from underfive.analyses.shared.families import MODEL_FLAGS, SexRatio
from underfive.analyses.shared.given_estimates import TIMES, TimedRow, dated
from underfive.errors import Notice, listing
from underfive.methods.constants import FAMILIES, SEX_RATIO_AT_BIRTH
from underfive.methods.life_tables.family_choice import implied_child_mortality, mean_gaps, ranks_by_gap
from underfive.methods.life_tables.life_table import child_mortality
from underfive.methods.life_tables.model_tables import Model
from underfive.methods.stats.arrays import Bools, Floats, ratio
from underfive.settings import check_limit
from underfive.tables.schema.columns import Number, Text
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT, SEX
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Groups, Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

POOR_FIT = 0.2
CURVE_POINTS = 40
KEYS = ("parent", "area", "sex", "source", "period", "year", "date")

DATA = TableSpec(
    "Infant mortality, and child or under-five mortality, from a source that needs no model, such as birth histories.",
    [
        OPTIONAL_AREA,
        PARENT,
        SEX,
        Text("source", "The source of the row, where an area has several.", required=False, blank=True),
        *TIMES,
        Number("imr", "1q0, per 1,000.", maximum=1000, blank=True),
        Number("cmr", "4q1, per 1,000.", maximum=1000, required=False, blank=True),
        Number("u5mr", "5q0, per 1,000, where there is no `cmr`.", maximum=1000, required=False, blank=True),
    ],
    key=KEYS,
    one_of=[["cmr", "u5mr"]],
    at_most={"imr": "u5mr"},
    holds_areas=True,
)


class ModelFamilyRequest(Request):
    """Known rates."""

    data: Annotated[Table, table_of(DATA)]
    sex: Sex = "both"
    """The sex of rows that give none."""
    sex_ratio_at_birth: SexRatio = SEX_RATIO_AT_BIRTH
    """Boys born for each girl, to mix the sexes' tables."""


class RankedFamily(TimedRow):
    """How well one family fits one area at one time."""

    sex: str
    """`male`, `female` or `both`."""
    source: str | None = None
    """The source, if one was named."""
    family: str
    """The family."""
    imr: float | None
    """The area's 1q0, per 1,000."""
    cmr: float | None
    """The area's 4q1, per 1,000."""
    implied_cmr: float | None
    """4q1 in the family's table with the area's 1q0, per 1,000."""
    difference: float | None
    """`implied_cmr` less `cmr`, per 1,000."""
    rank: int | None
    """1 for the family with the smallest difference, either way."""
    flags: list[str]
    """Reasons for care, or for missing values."""


class OverallRank(AreaRow):
    """How well one family fits one area over all its times and sources."""

    sex: str
    """`male`, `female` or `both`."""
    family: str
    """The family."""
    times: int
    """How many of the area's rows could be ranked."""
    times_first: int
    """In how many of them this family fits best."""
    mean_absolute_difference: float | None
    """The mean size of `difference`, per 1,000. Null if the family has no table at one of those times."""
    rank: int | None
    """1 for the family with the smallest mean."""


class CurvePoint(Record):
    """A point of one family's line in the chart of 4q1 against 1q0."""

    family: str
    """The family."""
    sex: str
    """`male`, `female` or `both`."""
    imr: float
    """1q0, per 1,000."""
    cmr: float
    """4q1, per 1,000."""
    extrapolated: bool
    """Whether the point lies past the published tables."""


class ModelFamilyDetails(Record):
    """The ranking."""

    families: list[RankedFamily]
    """The nine families for each area and time, from the best fit to the worst."""
    overall: list[OverallRank] = []
    """The nine families for each area over all its times, from the best fit to the worst."""
    curves: list[CurvePoint] = []
    """Each family's child mortality against its infant mortality, around the levels in the data."""


def run(request: ModelFamilyRequest) -> Outcome:
    """Rank the families for each area."""
    data = request.data.fill("sex", request.sex)
    check_limit("max_result_rows", len(FAMILIES) * len(data), msg("rows in its result"), "data")
    DATA.check(data)  # a row without a sex may repeat one that has it
    data.raise_faults()
    imr, cmr, sexes = data["imr"], data.get("cmr", np.nan), data["sex"]
    cmr = np.where(np.isnan(cmr), 1000 * child_mortality(imr / 1000, data.get("u5mr", np.nan) / 1000), cmr)
    implied, extrapolated = np.empty((len(data), len(FAMILIES))), np.empty((len(data), len(FAMILIES)), bool)
    for sex in set(sexes):
        rows = sexes == sex
        for column, name in enumerate(FAMILIES):
            model = Model(name, sex, sex_ratio=request.sex_ratio_at_birth)
            q1, extrapolated[rows, column] = implied_child_mortality(model, imr[rows] / 1000)
            implied[rows, column] = 1000 * q1
    gap = implied - cmr[:, None]
    rank = ranks_by_gap(gap)
    area, family = np.repeat(np.arange(len(data)), len(FAMILIES)), np.argsort(rank, axis=1, kind="stable").ravel()
    flags = {
        "rate_missing": np.isnan(imr + cmr)[area],
        "beyond_model_tables": np.isnan(implied[area, family]) & ~np.isnan(imr[area]),
        "extrapolated": extrapolated[area, family],
    }
    families = (
        dated(data.groups(*KEYS).keys)
        .take(area)
        .assign(
            family=np.array(FAMILIES, object)[family],
            imr=imr[area],
            cmr=cmr[area],
            implied_cmr=implied[area, family],
            difference=gap[area, family],
            rank=rank[area, family],
            flags=flag_lists(len(area), flags),
        )
    )
    areas = data.groups("parent", "area", "sex")
    warnings = _warnings(data, cmr, np.fmin.reduce(np.abs(gap), axis=1), (extrapolated & (rank == 1)).any(axis=1))
    overall, changes = _over_time(areas, gap, rank)
    return Outcome(
        details={"families": families, "overall": overall, "curves": _curves(imr, sexes, request.sex_ratio_at_birth)},
        warnings=[*warnings, *changes],
        uncertainty=Uncertainty(
            includes=[],
            excludes=[msg("The error of the rates that were given. Families with close ranks may fit equally well.")],
        ),
    )


def _over_time(areas: Groups, gap: Floats, rank: Floats) -> tuple[pd.DataFrame, list[Notice]]:
    """`details.overall`, and a warning where the best family changes, as Guillot et al. (2012) found it often does."""
    mean, first = mean_gaps(gap, areas.index), np.column_stack([areas.sum(column == 1) for column in rank.T])
    overall, names = ranks_by_gap(mean), np.array(FAMILIES, object)
    area, family = np.repeat(np.arange(len(areas)), len(FAMILIES)), np.argsort(overall, axis=1, kind="stable").ravel()
    rows = areas.keys.take(area).assign(
        family=names[family],
        times=first.sum(axis=1)[area],
        times_first=first[area, family],
        mean_absolute_difference=mean[area, family],
        rank=overall[area, family],
    )
    return rows, warn_areas(
        "family_changes",
        areas.keys["area"],
        (first > 0).sum(axis=1) > 1,
        lambda at: msg(
            "The family that fits best differs between times or sources: {families}. Choose the one for the time "
            "of your estimates, or try each of them.",
            families=listing(names[first[at] > 0].tolist()),
        ),
    )


def _curves(imr: Floats, sexes: NDArray[np.object_], sex_ratio: float) -> pd.DataFrame:
    """The lines of the chart in United Nations (1990), from half the lowest infant mortality to past the highest."""
    frames = [pd.DataFrame()]
    for sex in sorted(set(sexes[imr > 0])):
        own = imr[(sexes == sex) & (imr > 0)]
        levels = np.linspace(own.min() / 2, 1.4 * own.max(), CURVE_POINTS)
        for family in FAMILIES:
            cmr, extrapolated = implied_child_mortality(Model(family, sex, sex_ratio=sex_ratio), levels / 1000)
            line = {"family": family, "sex": sex, "imr": levels, "cmr": 1000 * cmr, "extrapolated": extrapolated}
            frames.append(pd.DataFrame(line).dropna())
    return pd.concat(frames, ignore_index=True)


def _warnings(data: Table, cmr: Floats, smallest_gap: Floats, past_print: Bools) -> list[Notice]:
    imr = data["imr"]
    return [
        *warn_areas(
            "beyond_model_tables",
            data["area"],
            np.isnan(smallest_gap) & ~np.isnan(imr + cmr),
            lambda at: msg(
                "No model life table has an infant mortality of {rate:g}. Check that the rates are per 1,000.",
                rate=imr[at],
            ),
        ),
        *warn_areas(
            "no_family_fits",
            data["area"],
            (ratio(smallest_gap, cmr) > POOR_FIT) | ((cmr == 0) & (smallest_gap > 0)),
            lambda at: msg(
                "No family fits well. The nearest is {gap:.1f} per 1,000 away from the child mortality of {rate:.1f}. "
                "In indirect estimates, rely on under-five mortality, which depends least on the family.",
                gap=smallest_gap[at],
                rate=cmr[at],
            ),
        ),
        *warn_areas(
            "weak_ranking",
            data["area"],
            past_print,
            msg(
                "The nearest family has no published table at this level of mortality, so its fit may be a "
                "coincidence. Prefer the nearest family that is not flagged as extrapolated, or try both."
            ),
        ),
    ]


METHOD = Method(
    name="model-family",
    revision=2,
    title=msg("Choose a family of model life tables"),
    use=msg(
        "Use it before `indirect`, when a survey or a register gives infant and child mortality for the same "
        "population or a similar one. It ranks the nine families by how close they come to the known child "
        "mortality, at the known infant mortality."
    ),
    assumptions=[
        msg("The two rates were measured directly. Indirect estimates only give back the family that made them."),
        msg("Ages at death are right. Deaths rounded to 12 months move infant deaths into childhood."),
        msg("The age pattern is the same at the time and place of the estimates that you will make."),
    ],
    references=["United Nations (1990), Step-by-step Guide to the Estimation of Child Mortality."],
    request=ModelFamilyRequest,
    details=ModelFamilyDetails,
    run=run,
    examples={
        "model-family": "A printed UN table, which should pick its own family, and Kazakhstan's females in 1992."
    },
    flags=(*MODEL_FLAGS, "rate_missing"),
)
