"""From the columns of `auxiliary` to a design matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput
from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.settings import check_limit
from underfive.tables.schema.columns import LARGEST, Number, Text
from underfive.tables.schema.common import AREA, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

MOST_COEFFICIENTS = 100
_SPARE_AREAS = 2  # beyond one for each coefficient, to say anything of the variance between areas

AUXILIARY = TableSpec(
    "One row for every area, sampled or not, with a further column for each covariate: a number, or text.",
    [AREA, PARENT],
    key=["parent", "area"],
    holds_areas=True,
    keeps_extras=True,
)


@dataclass(frozen=True)
class Design:
    """An intercept and the covariates, centred and scaled over the sampled areas, for the areas that are `served`."""

    matrix: Floats
    names: list[str]
    to_user_units: Floats
    """Turns coefficients of `matrix` into those of the covariates as given."""
    served: Bools
    flags: dict[str, Bools]


def read_covariate(auxiliary: Table, name: str, row: Ints, as_text: bool) -> pd.Series:
    """The column for each area, where `row` is its row or -1. It is numeric if most of its cells are numbers."""
    number = Number(name, "", minimum=-LARGEST, blank=True, required=False)
    text = auxiliary.extra(Text(name, "", blank=True), "covariates").get(name, None)
    cells = number.read(pd.Series(text, dtype=object))
    if as_text or auxiliary.has(name) or np.isfinite(cells.values).sum() <= (~cells.blank).sum() / 2:
        return pd.Series(np.append(text, [None])[row], dtype=object, name=name)
    return pd.Series(np.append(auxiliary.extra(number, "covariates")[name], np.nan)[row], name=name)


def build_design(covariates: Sequence[pd.Series], sampled: Bools) -> Design:
    """Text becomes a dummy for each sampled category but the first in alphabetical order."""
    complete = np.ones(len(sampled), bool)
    for covariate in covariates:
        complete &= covariate.notna().to_numpy()
    fitted = sampled & complete
    levels = [sorted(set(c[fitted])) if c.dtype == object else None for c in covariates]
    _check_size(1 + sum(len(found[1:]) if found is not None else 1 for found in levels), fitted)

    columns = [("intercept", np.ones(len(sampled)))]
    unseen, outside = np.zeros((2, len(sampled)), bool)
    for covariate, found in zip(covariates, levels, strict=True):
        values = covariate.to_numpy()
        if found is None:
            columns.append((covariate.name, values))
            outside |= (values < values[fitted].min()) | (values > values[fitted].max())
        else:
            columns += [(f"{covariate.name}={level}", values == level) for level in found[1:]]
            unseen |= complete & ~covariate.isin(found).to_numpy()
    names, matrix = [name for name, _ in columns], np.column_stack([values for _, values in columns])
    centre, spread = matrix[fitted].mean(axis=0), matrix[fitted].std(axis=0)
    centre[0], spread[spread <= 1e-10 * np.abs(centre)] = 0, np.inf
    spread[0] = 1
    matrix = (matrix - centre) / spread
    _refuse_collinear(matrix[fitted], names)
    to_user_units = np.diag(1 / spread)
    to_user_units[0] -= centre / spread
    served = complete & ~unseen
    flags = {"no_covariates": ~complete, "unseen_category": unseen, "extrapolated": outside & served}
    return Design(matrix[served], names, to_user_units, served, flags)


def _check_size(coefficients: int, fitted: Bools) -> None:
    if fitted.sum() < coefficients + _SPARE_AREAS:
        message = msg(
            "The model needs at least {needed:,} areas that have a usable rate and every covariate, but there are "
            "only {found:,}. Use fewer covariates or categories, and check that the names of the areas match. Give "
            "births, so that areas without deaths can be used.",
            needed=coefficients + _SPARE_AREAS,
            found=fitted.sum(),
        )
        raise InvalidInput.of("too_few_areas", message, field="data")
    if coefficients > MOST_COEFFICIENTS:
        message = msg(
            "The covariates need {count:,} coefficients, and the limit is {limit}. Use fewer covariates or categories.",
            count=coefficients,
            limit=MOST_COEFFICIENTS,
        )
        raise InvalidInput.of("limit_exceeded", message, field="covariates")
    check_limit("max_rows", len(fitted) * coefficients, msg("cells of covariates"), "covariates")


def _refuse_collinear(matrix: Floats, names: Sequence[str]) -> None:
    """The diagonal of R holds what each column adds to those before it."""
    redundant = np.abs(np.diag(np.linalg.qr(matrix, mode="r"))) < 1e-4 * np.sqrt(len(matrix))
    if redundant.any():
        message = msg(
            "In the areas with data, the covariate {name} is constant or can be calculated from the covariates before "
            "it. Leave it out of covariates.",
            name=names[redundant.argmax()],
        )
        raise InvalidInput.of("collinear_covariates", message, field="covariates")
