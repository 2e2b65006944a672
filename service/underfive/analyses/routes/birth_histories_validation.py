"""POST /v1/birth-histories/validation: how small an area a survey supports."""

from collections.abc import Sequence
from typing import Annotated, Literal, get_args

import numpy as np
import pandas as pd
from pydantic import Field

from underfive import progress
from underfive.analyses.core import RARE, Method, Outcome, Record, Request, Uncertainty, estimate_rows
from underfive.analyses.shared.histories.answers import EVER_MARRIED_ONLY, single_women_missing
from underfive.analyses.shared.histories.columns import history_table
from underfive.analyses.shared.histories.design import ranked
from underfive.analyses.shared.histories.mothers import MOTHER_COLUMNS, Mothers, mothers_of, with_childless, women_table
from underfive.analyses.shared.histories.reading import Histories, HistoryOptions, read_histories, truncation_warnings
from underfive.analyses.shared.histories.surveys import WOMAN
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.birth_histories.calibration import simulated
from underfive.methods.birth_histories.subsamples import MEASURES, Survey, error_sums, subsample_estimates
from underfive.methods.birth_histories.summary import YEARS_BEFORE
from underfive.methods.stats.arrays import Floats, ratio
from underfive.settings import check_limit
from underfive.tables.schema.table import WHOLE_AREA, Table
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg

Tried = Literal[
    "summary", "period_1", "period_2", "period_5", "flat_5", "flat_10", "triangular_5", "triangular_10", "triangular_20"
]
LEVELS = ("<50", "50-100", "100-150", "150-200", "200+")
SPANS = tuple(f"{year}-{year + 1}" for year in range(0, len(YEARS_BEFORE), 2))
SETTING_UP = 20_000
"""The least work that one survey, size and method count for, in women drawn."""
DATA = history_table("One row for each birth, or a DHS women's file, as for birth-histories/complete.", MOTHER_COLUMNS)


class SubsampleRequest(HistoryOptions, Request):
    """A survey, and the subsamples to draw from it."""

    data: Annotated[Table, table_of(DATA)]
    women: Annotated[Table, table_of(women_table())] | None = None
    """The women's file that goes with a births file, which lacks the childless."""
    sizes: list[Annotated[int, Field(ge=1)]] = Field(default=[10, 50, 100, 500, 1000], min_length=1, max_length=20)
    """The numbers of women in a subsample."""
    replicates: int = Field(default=500, ge=1)
    """How many subsamples of each size to draw from each survey."""
    methods: Annotated[list[Tried], RARE] = Field(default=list(get_args(Tried)), min_length=1, max_length=9)
    """The summary method, standard periods, and flat or triangular windows, each with its length in years."""


class SubsampleError(Record):
    """One method's errors at one sample size, as means over subsamples and years."""

    method: str
    """The method."""
    women: int
    """The number of women in a subsample."""
    mean_error: float | None
    """The estimate less the full sample's, per 1,000. Below zero, the method runs low."""
    mean_relative_error: float | None
    """The same as a proportion of the full sample's rate."""
    mean_absolute_error: float | None
    """The size of the error, whatever its sign, per 1,000."""
    mean_absolute_relative_error: float | None
    """The same as a proportion of the full sample's rate."""
    share_without_estimate: float
    """How often the method gave no estimate. Those cases are in none of the means."""


class SubsampleErrorByLevel(SubsampleError):
    """The same, in the years when mortality was at one level."""

    level: str
    """The full sample's under-five mortality, per 1,000, such as `50-100`."""


class SubsampleErrorByTime(SubsampleError):
    """The same, at one time before the survey."""

    years_before: str
    """Completed years before the survey, such as `2-3`."""


class SubsampleDetails(Record):
    """Errors against the full sample, whose own rates are the result's `estimates`."""

    errors: list[SubsampleError]
    """By method and sample size."""
    by_level: list[SubsampleErrorByLevel]
    """Also by the level of mortality."""
    by_years_before: list[SubsampleErrorByTime]
    """Also by the time before the survey."""


def run(request: SubsampleRequest) -> Outcome:
    """Draw subsamples from each survey, and compare each method with the survey's own two-year periods."""
    histories = read_histories(with_childless(request.data, request.women), request)
    mothers = mothers_of(histories)
    methods = [name for name in dict.fromkeys(request.methods) if name != "summary" or mothers.summaries is not None]
    surveys = _surveys(histories, mothers)
    largest = max(len(survey.parity) for survey in surveys.values())
    sizes = sorted({size for size in request.sizes if size < largest})
    references = [survey.reference() for survey in surveys.values()]
    _refuse_impossible(request, methods, sizes, largest, references)

    sums: Floats = np.zeros((len(surveys), len(YEARS_BEFORE), len(methods), len(sizes), 2 + len(MEASURES)))
    generator, done = request.generator(), 0
    for number, place in np.ndindex(len(surveys), len(sizes)):
        survey, size = list(surveys.values())[number], sizes[place]
        if size < len(survey.parity):
            for block in subsample_estimates(survey, methods, size, request.replicates, simulated(), generator):
                sums[number, :, :, place] += error_sums(block, references[number]).swapaxes(0, 1)
                done += size * len(block)
                progress.report(done / (len(surveys) * sum(sizes) * request.replicates), msg("Drawing subsamples"))

    reference, sums = 1000 * np.concatenate(references), sums.reshape(-1, *sums.shape[2:])
    level, span = np.digitize(reference, [50, 100, 150, 200]), np.arange(len(reference)) % len(YEARS_BEFORE) // 2
    keys = pd.DataFrame({"method": methods}).merge(pd.DataFrame({"women": sizes}), how="cross")
    dates = np.concatenate([survey.dates for survey in surveys.values()]).round(4)
    years = pd.DataFrame({"area": np.repeat(list(surveys), len(YEARS_BEFORE)), "date": dates})
    return Outcome(
        estimates=estimate_rows(years, "u5mr", reference, flags={"no_reference": np.isnan(reference)}),
        details={
            "errors": _means(keys, sums.sum(axis=0)),
            "by_level": pd.concat(
                _means(keys, sums[level == n].sum(axis=0)).assign(level=name) for n, name in enumerate(LEVELS)
            ),
            "by_years_before": pd.concat(
                _means(keys, sums[span == n].sum(axis=0)).assign(years_before=name) for n, name in enumerate(SPANS)
            ),
        },
        uncertainty=Uncertainty(
            includes=[],
            excludes=[
                msg("Clustering. The women of a real area come from a few clusters, so its errors are larger."),
                msg("Reporting errors that the subsamples share with the full sample."),
            ],
        ),
        warnings=[*histories.warnings, *_warnings(request, histories, mothers, sizes, list(surveys.values()))],
    )


def _surveys(histories: Histories, mothers: Mothers) -> dict[str, Survey]:
    """Each survey that has births, by name. Surveys and women stand in the order of their labels, not of the rows."""
    place, survey = ranked(histories.table, *WOMAN)[mothers.rows], histories.surveys.index[mothers.rows]
    women, order = np.argsort(place), np.argsort(place[mothers.of_birth], kind="stable")
    births, of_birth = histories.births.take(order), survey[mothers.of_birth[order]]
    check_limit("max_replicates", len(histories.surveys), msg("surveys"), "data.survey")
    return {
        histories.survey_names[number] or WHOLE_AREA: Survey(
            births.take(of_birth == number),
            mothers.parity[women[survey[women] == number]],
            mothers.summaries.take(women[survey[women] == number]) if mothers.summaries else None,
        )
        for number in pd.unique(of_birth)
    }


def _refuse_impossible(
    request: SubsampleRequest, methods: Sequence[str], sizes: list[int], women: int, references: list[Floats]
) -> None:
    if not methods:
        message = msg(
            "The summary method needs each woman's age and whole history, and the childless women. Add the women's "
            "file as women."
        )
        raise InvalidInput.of("invalid_option", message, field="methods")
    if not sizes:
        message = msg("The survey has {women:,} women, and no size is below that. Give smaller sizes.", women=women)
        raise InvalidInput.of("invalid_option", message, field="sizes")
    if np.isnan(references).all():
        message = msg("The full sample has no rate above zero in any two years to compare with. Give a larger sample.")
        raise InvalidInput.of("too_few_data", message, field="data")
    check_limit("max_replicates", request.replicates, msg("subsamples of each size"), "replicates")
    drawn = sum(max(request.replicates * (size + len(YEARS_BEFORE)), SETTING_UP) for size in sizes)
    work = len(references) * len(methods) * drawn
    check_limit("max_simulated_values", work, msg("women drawn, over all methods"), "replicates")


def _means(keys: pd.DataFrame, sums: Floats) -> pd.DataFrame:
    """`SubsampleError` rows from methods × sizes × sums, less those for which nothing was to be estimated."""
    wanted, made, *totals = sums.reshape(len(keys), -1).T
    means = {
        f"mean_{name}": ratio(total, made) * (1 if "relative" in name else 1000)
        for name, total in zip(MEASURES, totals, strict=True)
    }
    return keys.assign(**means, share_without_estimate=1 - ratio(made, wanted))[wanted > 0]


def _warnings(
    request: SubsampleRequest, histories: Histories, mothers: Mothers, sizes: list[int], surveys: list[Survey]
) -> list[Notice]:
    warnings, women = truncation_warnings(histories), min(len(survey.parity) for survey in surveys)
    if not histories.lists_childless:
        message = msg(
            "The table lists mothers only. The sizes therefore count mothers, who have more births than the same "
            "number of women, and the summary method can't be tried. Add the women's file as women."
        )
        warnings.append(Notice("mothers_only", message))
    elif mothers.summaries is None and "summary" in request.methods:
        warnings.append(
            Notice("no_ages", msg("The summary method was not tried. It needs the column age, and whole histories."))
        )
    elif "summary" in request.methods and single_women_missing(histories.table).any():
        warnings.append(EVER_MARRIED_ONLY)
    if dropped := sorted(set(request.sizes) - set(sizes)):
        message = msg("These sizes were left out, because no survey has more women: {sizes}.", sizes=listing(dropped))
        warnings.append(Notice("sizes_left_out", message))
    if large := [size for size in sizes if 4 * size > women]:
        message = msg(
            "These sizes are more than a quarter of a survey's {women:,} women: {sizes}. Such subsamples share much of "
            "the full sample's own error, so they look better than they are. Rely on the smaller sizes.",
            women=women,
            sizes=listing(large),
        )
        warnings.append(Notice("large_subsamples", message))
    return warnings


METHOD = Method(
    name="birth-histories/validation",
    revision=4,
    title=msg("How small an area a survey supports"),
    use=msg(
        "Use it before you publish rates from birth histories for small areas. It draws subsamples of women from your "
        "own survey, and reports how far each method's under-five mortality then lies from that of the full sample."
    ),
    assumptions=[
        msg("The full sample's rates, in two-year periods, are close to the true rates."),
        msg("A small area is like a simple random sample of the survey's women."),
    ],
    references=["Dwyer-Lindgren (2012), Small Area Estimation of Under-5 Mortality in Zambia, chapter 2."],
    request=SubsampleRequest,
    details=SubsampleDetails,
    run=run,
    examples={"birth-histories-validation": msg("A very small simulated survey, which shows the form of the result.")},
    flags=("no_reference",),
)
