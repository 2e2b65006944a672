"""What is known of each area besides its mortality."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.shared.covariates import build_design, read_covariate
from underfive.analyses.shared.series.areas import Areas
from underfive.analyses.shared.series.request import SeriesRequest
from underfive.errors import InvalidInput, Notice
from underfive.methods.stats.arrays import Bools, Floats
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Covariates:
    matrix: Floats  # areas × covariates, centred and scaled; zero for an area that lacks any
    names: list[str]
    per_unit: Floats  # turns a slope on a column of `matrix` into one on the covariate as given
    missing: Bools
    used: list[str] | None  # the option `covariates`, as used
    warnings: list[Notice]

    def table(self, slopes: Floats, se: Floats) -> pd.DataFrame:
        """`details.coefficients`, from the slopes on the columns of `matrix`."""
        return pd.DataFrame({"covariate": self.names, "value": slopes * self.per_unit, "se": se * self.per_unit})


def read_covariates(request: SeriesRequest, areas: Areas) -> Covariates:
    """The covariates of every area. Read the map first, since it adds the areas that only `auxiliary` names."""
    table = request.auxiliary
    if table is None and request.covariates:
        message = msg("`covariates` names columns of `auxiliary`, which was not given. Add that table.")
        raise InvalidInput.of("missing_table", message, field="auxiliary")
    names = [] if table is None else list(table.extras) if request.covariates is None else request.covariates
    if table is None or not names:
        return Covariates(np.empty((len(areas), 0)), [], np.empty(0), np.zeros(len(areas), bool), None, [])
    row = np.full(len(areas), -1)
    row[areas.positions(table["parent"], table["area"], "auxiliary")] = np.arange(len(table))
    columns = [read_covariate(table, name, row, name in request.categorical) for name in dict.fromkeys(names)]
    design = build_design(columns, np.ones(len(areas), bool))
    matrix = np.zeros((len(areas), len(design.names) - 1))
    matrix[design.served] = design.matrix[:, 1:]
    warnings = []
    if not design.served.all():
        message = msg(
            "These areas lack a covariate, so they were taken to be average in all of them: {areas}. Add their "
            "figures to `auxiliary`, and check the spelling of their names.",
            areas=areas.names(~design.served),
        )
        warnings.append(Notice("missing_covariates", message))
    return Covariates(matrix, design.names[1:], design.to_user_units.diagonal()[1:], ~design.served, names, warnings)
