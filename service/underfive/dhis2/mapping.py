"""Whether the ids in a pipeline's `columns` exist, and hold counts that DHIS2 adds up as we expect."""

from collections.abc import Iterator
from dataclasses import dataclass

from underfive.dhis2.client import Body, Client
from underfive.dhis2.config import Pipeline
from underfive.dhis2.server import Server
from underfive.errors import Fault, InvalidInput, Notice, listing
from underfive.tables.sources.dhis2.absent import ZEROS_ARE_DROPPED
from underfive.tables.sources.dhis2.source import EVENTS, OFTEN_ZERO
from underfive.vocabulary.messages import Message, joined, msg

_FIELDS = (
    "id,name,valueType,aggregationType,aggregationLevels,zeroIsSignificant,"
    "categoryCombo[categoryOptionCombos[id,name]],"
    "dataSetElements[dataSet[id,name,periodType],categoryCombo[categoryOptionCombos[id,name]]]"
)
_NUMERIC = ("NUMBER", "INTEGER", "INTEGER_POSITIVE", "INTEGER_ZERO_OR_POSITIVE")
# These add up org units but not periods, which suits a population or a census and not a tally of events.
_STOCKS = ("AVERAGE_SUM_ORG_UNIT", "LAST", "LAST_IN_PERIOD")
_COUNTING = ("COUNT", "SUM", "CUSTOM")
_MONTHS_IN = {
    "Yearly": 12,
    "TwoYearly": 24,
    "Financial": 12,
    "SixMonthly": 6,
    "Quarterly": 3,
    "BiMonthly": 2,
    "Monthly": 1,
}
"""By the start of a period type's name. The rest are days and weeks."""


class _Named(Body):
    id: str
    name: str = ""


class CategoryCombo(Body):
    """A way to split values."""

    category_option_combos: list[_Named] = []


class _Form(_Named):
    period_type: str = "Yearly"

    @property
    def months(self) -> float:
        return next((months for name, months in _MONTHS_IN.items() if self.period_type.startswith(name)), 0.25)


class _ProgramIndicator(_Named):
    aggregation_type: str = "AVERAGE"


class _Membership(Body):
    data_set: _Form
    category_combo: CategoryCombo = CategoryCombo()


class Element(_Named):
    """A data element."""

    value_type: str = ""
    aggregation_type: str = ""
    aggregation_levels: list[int] = []
    zero_is_significant: bool = False
    category_combo: CategoryCombo = CategoryCombo()
    data_set_elements: list[_Membership] = []

    @property
    def combos(self) -> dict[str, str]:
        """The names of its category option combinations by id, with those that a data set gives it."""
        all_of = [self.category_combo, *(membership.category_combo for membership in self.data_set_elements)]
        return {combo.id: combo.name for some in all_of for combo in some.category_option_combos}


@dataclass(frozen=True)
class Mapping:
    """What a pipeline's ids turned out to be."""

    elements: dict[str, Element]
    names: dict[str, str]
    """Each item's name in DHIS2."""
    data_sets: dict[str, str]
    """The names of the data sets whose reports show how complete the deaths are, by id."""
    populations: set[str]
    """The elements that hold a population, which must not be added up over time."""
    notices: list[Notice]


def data_elements(client: Client, ids: list[str]) -> dict[str, Element]:
    """Those of these data elements that the user can see."""
    return {element.id: element for element in client.with_ids("dataElements", Element, ids, _FIELDS)}


def read_mapping(client: Client, pipeline: Pipeline, server: Server) -> Mapping:
    """Look up every id, and refuse the pipeline with all that is wrong."""
    ids = list(dict.fromkeys(item.partition(".")[0] for item in pipeline.items()))
    elements = data_elements(client, ids)
    others = [uid for uid in ids if uid not in elements]
    derived, objections = _derived(client, others) if pipeline.source == "analytics" else ({}, {})
    notices = [
        Notice(
            "indicator_input",
            msg(
                "{name} ({id}) is an indicator, so it cannot be compared with stored values. "
                "Make sure that it is a count and not a rate.",
                name=name,
                id=uid,
            ),
        )
        for uid, name in derived.items()
    ]
    longest = max(period.years for period in pipeline.fixed_periods(server.years, server.this_year))
    names, faults = dict(derived), []
    by_column: dict[str, dict[str, Element]] = {column: {} for column in pipeline.columns}
    for column, _, items in pipeline.cells():
        for item in (item for item in items if item not in derived):
            uid, _, combo = item.partition(".")
            if why := objections.get(uid) or _fault(elements.get(uid), column, uid, combo):
                faults.append(Fault("invalid_mapping", joined([column, why], ": "), f"columns.{column}"))
            else:
                names[item] = f"{elements[uid].name} {elements[uid].combos.get(combo, '')}".strip()
                by_column[column][uid] = elements[uid]
    populations = by_column.get("population", {})
    faults += [fault for element in populations.values() for fault in _summed_over_time(element, 12 * longest)]
    forms = [link.data_set for element in by_column.get("deaths", {}).values() for link in element.data_set_elements]
    if pipeline.completeness and not (forms := client.with_ids("dataSets", _Form, [pipeline.completeness], "id,name")):
        message = msg(
            "DHIS2 has no data set {id} that this user can see. Check its id and sharing.", id=pipeline.completeness
        )
        faults.append(Fault("invalid_mapping", message, "completeness"))
    if faults:
        raise InvalidInput(list(dict.fromkeys(faults)))
    notices += _lost_zeros(pipeline, server, by_column)
    return Mapping(elements, names, {form.id: form.name for form in forms}, set(populations), notices)


def _derived(client: Client, ids: list[str]) -> tuple[dict[str, str], dict[str, Message]]:
    """Of ids that are no data elements: the names of those that may be counts, and what is wrong with others."""
    names = {found.id: found.name for found in client.with_ids("indicators", _Named, ids, "id,name")}
    objections = {}
    for found in client.with_ids("programIndicators", _ProgramIndicator, ids, "id,name,aggregationType"):
        if found.aggregation_type in _COUNTING:
            names[found.id] = found.name
        else:
            objections[found.id] = msg(
                "The program indicator {name} is aggregated by {type}, so its totals are not counts. Set it to Count.",
                name=found.name,
                type=found.aggregation_type,
            )
    for program in client.with_ids("programs", _Named, [uid for uid in ids if uid not in names], "id,name"):
        objections[program.id] = msg(
            "This is an item of the program {name}. Make a program indicator that counts the events, and give its id.",
            name=program.name,
        )
    return names, objections


def _summed_over_time(population: Element, months_pulled: float) -> Iterator[Fault]:
    for form in (link.data_set for link in population.data_set_elements):
        if population.aggregation_type == "SUM" and 1.5 * form.months < months_pulled:
            yield summed_population(population)


def summed_population(population: Element) -> Fault:
    """The fault of a population that DHIS2 would count several times."""
    message = msg(
        "{name} is entered several times in each period, and DHIS2 adds those up, so the population would be several "
        "times too large. Set its aggregation type to Average (sum in org unit hierarchy), or ask for the periods "
        "in which it is entered.",
        name=population.name,
    )
    return Fault("summed_population", message, "columns.population")


def _lost_zeros(pipeline: Pipeline, server: Server, by_column: dict[str, dict[str, Element]]) -> list[Notice]:
    """Only a policy other than `zero` needs to tell a stored zero from no value."""
    elements = [element for column in OFTEN_ZERO & set(by_column) for element in by_column[column].values()]
    kept = server.settings.key_include_zero_values_in_analytics and all(e.zero_is_significant for e in elements)
    if kept or not elements or pipeline.missing_deaths == "zero" or pipeline.source == "raw":
        return []
    message = msg("A true zero will be taken for a missing value, which makes the rates too high.")
    return [Notice("zeros_not_in_analytics", joined([message, ZEROS_ARE_DROPPED]))]


def _fault(element: Element | None, column: str, uid: str, combo: str) -> str | None:
    if element is None:
        return msg("DHIS2 has no data element {id} that this user can see. Check its id and sharing.", id=uid)
    called = f"{element.name} ({uid})"
    if element.value_type not in _NUMERIC:
        return msg(
            "{name} holds values of type {type}, not counts. Choose another data element.",
            name=called,
            type=element.value_type,
        )
    if element.aggregation_type not in ("SUM", *(() if column in EVENTS else _STOCKS)):
        return msg(
            "{name} is aggregated by {type}, so its totals are not counts. Use one with SUM.",
            name=called,
            type=element.aggregation_type,
        )
    if combo and combo not in element.combos:
        known = listing([f"{combo} ({name})" for combo, name in element.combos.items()], 20)
        return msg(
            "{name} has no category option combination {id}. It has {known}.", name=called, id=combo, known=known
        )
    return None
