"""Scaling three indicators to official series, so that they stay in order."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from underfive.analyses.shared.series.areas import Areas
from underfive.analyses.shared.series.births import Births
from underfive.analyses.shared.series.calendar import Calendar
from underfive.analyses.shared.series.official import Adjustment, adjustment, read_official
from underfive.errors import InvalidInput, Notice
from underfive.methods.cluster_model.hazards import Lowest
from underfive.methods.space_time.summaries import Groups, Rates
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg


def scaled(
    table: Table | None,
    areas: Areas,
    births: Births,
    calendar: Calendar,
    rates: Mapping[str, Rates],
    generator: np.random.Generator,
) -> tuple[dict[str, Rates], bool, list[Notice]]:
    """The rates, from the youngest indicator to the oldest, and whether any was scaled.

    An indicator without a series of its own takes the factors of the next older one that has, or else of the oldest.
    A table that names no indicator holds under-five mortality.
    """
    if table is None:
        return dict(rates), False, []
    table = table.fill("indicator", "u5mr")
    rows = {name: read_official(table, name) for name in rates}
    if not any(map(len, rows.values())):
        message = msg("The official series has no dated rate of nmr, imr or u5mr. Check its column indicator.")
        raise InvalidInput.of("empty_table", message, field=table.field)
    seed = generator.integers(2**32)  # an official series errs alike in all its indicators
    own = {
        name: adjustment(rows[name], areas, births, calendar, rates[name], np.random.default_rng(seed))
        for name in rates
    }
    warnings = [notice for one in own.values() for notice in one.warnings]
    used = [one for one in own.values() if one.scalings]
    factors, older = used[-1] if used else Adjustment(), list[Rates]()
    for name in reversed(own):
        factors = own[name] if own[name].scalings else factors
        adjusted = factors.applied(rates[name])
        older.append(Lowest([adjusted, older[-1]]) if older and len(used) > 1 else adjusted)
    return dict(zip(rates, reversed(older), strict=True)), bool(used), warnings


def national(rates: Mapping[str, Rates], births: Births, calendar: Calendar) -> Rates:
    """The under-five mortality of all areas together."""
    areas = len(rates["u5mr"].central(0))
    everywhere = sparse.csr_array(np.ones((1, areas)))
    return Groups(everywhere, np.nan_to_num(births.at(areas, calendar.years))).means(rates["u5mr"])
