"""Values as they are stored now, added up to the areas and periods wanted as analytics would add them."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from underfive import progress
from underfive.dhis2.analytics import Row
from underfive.dhis2.client import Body, Client, Parameters, chunked
from underfive.dhis2.mapping import Element, summed_population
from underfive.dhis2.server import OrgUnit, Server, org_units, within
from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.sources.dhis2.periods import Period, period_of
from underfive.vocabulary.messages import msg

# Before 2.43 there is no paging, so a request asks for a period of this many areas at most, and this share of them.
AREAS_PER_REQUEST = 50
LEAST_REQUESTS = 20

_STRADDLE = datetime.timedelta(days=7)  # a fortnight's days that may lie outside the period which it counts towards


class DataValue(Body):
    """One stored value."""

    data_element: str
    period: str
    org_unit: str
    category_option_combo: str = ""
    value: str | None = None
    comment: str | None = None


class _DataValueSet(Body):
    data_values: list[DataValue] = []


def stored_values(client: Client, parameters: Parameters, children: bool = True) -> list[DataValue]:
    """The values of some org units and all below them, less those that hold only a comment."""
    found = client.get("dataValueSets", _DataValueSet, {**parameters, "children": str(children).lower()}).data_values
    return [value for value in found if value.value]


@dataclass(frozen=True)
class RawReader:
    """Reads some items from one server."""

    client: Client
    server: Server
    items: Sequence[str]
    elements: dict[str, Element]
    populations: Collection[str]

    def pull(
        self, periods: Sequence[Period], areas: Sequence[OrgUnit], larger: Sequence[OrgUnit], root: str | None
    ) -> tuple[list[Row], list[Notice]]:
        """Each item's total for each area, larger unit and period, over attribute combinations and the units below."""
        units = {unit.id: unit for unit in org_units(self.client, within(root))}
        levels, items = {unit.level for unit in [*areas, *larger]}, set(self.items)
        totals: defaultdict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
        entered: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for period, value in self._values(periods, areas, larger):
            names = items & {value.data_element, f"{value.data_element}.{value.category_option_combo}"}
            unit = units.get(value.org_unit)
            if not (names and unit and self._falls_in(value, period)):
                continue
            stops = [stop for stop in self.elements[value.data_element].aggregation_levels if stop < unit.level]
            for level in (level for level in levels if max(stops, default=0) < level <= unit.level):
                entered[value.data_element, period.label] |= {unit.id} if level == min(levels) else set()
                for item in names:
                    totals[item, unit.lineage[level - 1], period.label] += self._number(value, unit)
        nested = {up for ids in entered.values() for uid in ids for up in units[uid].lineage[:-1] if up in ids}
        message = msg(
            "Values were entered both for {names} and for org units within them, and they are added up. "
            "If they count the same children, set the aggregation levels of the data elements.",
            names=listing(sorted(units[uid].name for uid in nested)),
        )
        notices = [Notice("entered_at_two_levels", message)] if nested else []
        return [[*key, f"{total:f}"] for key, total in totals.items()], notices

    def _values(
        self, periods: Sequence[Period], areas: Sequence[OrgUnit], larger: Sequence[OrgUnit]
    ) -> Iterator[tuple[Period, DataValue]]:
        size = min(AREAS_PER_REQUEST, 1 + len(areas) // LEAST_REQUESTS)
        groups = [(some, True) for some in chunked([area.id for area in areas], size)]
        groups += [(some, False) for some in chunked([unit.id for unit in larger])]
        pieces = [(period, *group) for period in periods for group in groups]
        for done, (period, some, children) in enumerate(pieces):
            progress.report(0.1 + 0.3 * done / len(pieces), "pulling")
            when = {"startDate": str(period.start - _STRADDLE), "endDate": str(period.end + _STRADDLE)}
            for what, elements in self._whats():
                for value in stored_values(self.client, {**what, **when, "orgUnit": some}, children):
                    if value.data_element in elements:
                        yield period, value

    def _whats(self) -> list[tuple[Parameters, Sequence[str]]]:
        """Ways to ask for the elements, each with those to keep of its reply. Before 2.39 only a data set will do."""
        if self.server.info.release != 38:
            return [({"dataElement": some}, some) for some in chunked(list(self.elements))]
        by_data_set = defaultdict(list)
        for element in self.elements.values():
            if not element.data_set_elements:
                message = msg(
                    '{name} is in no data set, so DHIS2 2.38 cannot export it. Use source = "analytics".',
                    name=element.name,
                )
                raise InvalidInput.of("invalid_mapping", message, field="source")
            by_data_set[element.data_set_elements[0].data_set.id].append(element.id)
        return [({"dataSet": data_set}, ids) for data_set, ids in by_data_set.items()]

    def _falls_in(self, value: DataValue, period: Period) -> bool:
        """Whether a value counts towards this period."""
        element = self.elements[value.data_element]
        try:
            stored = period_of(value.period, self.server.years.calendar)
        except ValueError:
            message = msg(
                '{name} is stored for the period {period!r}, which underfive cannot read. Use source = "analytics".',
                name=element.name,
                period=value.period,
            )
            raise InvalidInput.of("unsupported_period", message, field="source") from None
        if not period.holds(stored):
            return False
        if element.id in self.populations and element.aggregation_type == "SUM" and stored.years < period.years:
            raise InvalidInput([summed_population(element)])
        if element.aggregation_type != "SUM" and stored != period:
            message = msg(
                "{name} is stored for {stored}, and cannot be added up to {period}. "
                'Ask for the periods that it is stored for, or use source = "analytics".',
                name=element.name,
                stored=stored.label,
                period=period.label,
            )
            raise InvalidInput.of("invalid_mapping", message, field="source")
        return True

    def _number(self, value: DataValue, unit: OrgUnit) -> Decimal:
        if (number := as_number(value.value)) is None:
            name = self.elements[value.data_element].name
            message = msg(
                "{name} for {area} in {period} is not a number. Correct it in DHIS2.",
                name=name,
                area=unit.name,
                period=value.period,
            )
            raise InvalidInput.of("invalid_value", message, area=unit.name)
        return number


def as_number(text: str | None) -> Decimal | None:
    """A stored value as a number, if it is one."""
    try:
        number = Decimal(text or "")
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 100 else None
