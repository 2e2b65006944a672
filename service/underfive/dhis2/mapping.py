"""Whether the ids in a pipeline's `columns` exist, and hold counts that DHIS2 adds up as we expect."""

from dataclasses import dataclass

from underfive.dhis2.client import Body, Client, Reference
from underfive.dhis2.config import Pipeline
from underfive.errors import Fault, InvalidInput, Notice, listing
from underfive.vocabulary.messages import joined, msg

_FIELDS = (
    "id,name,valueType,aggregationType,aggregationLevels,zeroIsSignificant,"
    "categoryCombo[categoryOptionCombos[id,name]],dataSetElements[dataSet[id],categoryCombo[categoryOptionCombos[id,name]]]"
)
_NUMERIC = ("NUMBER", "INTEGER", "INTEGER_POSITIVE", "INTEGER_ZERO_OR_POSITIVE")
# These add up org units but not periods, which suits a population or a census and not a tally of events.
_STOCKS = ("AVERAGE_SUM_ORG_UNIT", "LAST", "LAST_IN_PERIOD")
_EVENTS = ("births", "deaths")


class _Named(Body):
    id: str
    name: str = ""


class _CategoryCombo(Body):
    category_option_combos: list[_Named] = []


class _Membership(Body):
    data_set: Reference
    category_combo: _CategoryCombo = _CategoryCombo()


class Element(_Named):
    """A data element."""

    value_type: str = ""
    aggregation_type: str = ""
    aggregation_levels: list[int] = []
    zero_is_significant: bool = False
    category_combo: _CategoryCombo = _CategoryCombo()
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
    notices: list[Notice]


def data_elements(client: Client, ids: list[str]) -> dict[str, Element]:
    """Those of these data elements that the user can see."""
    return {element.id: element for element in client.with_ids("dataElements", Element, ids, _FIELDS)}


def read_mapping(client: Client, pipeline: Pipeline) -> Mapping:
    """Look up every id, and refuse the pipeline with all that is wrong."""
    ids = list(dict.fromkeys(item.partition(".")[0] for item in pipeline.items()))
    elements = data_elements(client, ids)
    others = [uid for uid in ids if uid not in elements] if pipeline.source == "analytics" else []
    names = {
        found.id: found.name
        for path in ("programIndicators", "indicators")
        for found in client.with_ids(path, _Named, others, "id,name")
    }
    notices = [
        Notice(
            "indicator_input",
            msg("{name} ({id}) is an indicator. Make sure that it is a count and not a rate.", name=name, id=uid),
        )
        for uid, name in names.items()
    ]
    faults = []
    for column, _, items in pipeline.cells():
        for item in (item for item in items if item not in names):
            uid, _, combo = item.partition(".")
            if why := _fault(elements.get(uid), column, uid, combo):
                faults.append(Fault("invalid_mapping", joined([column, why], ": "), f"columns.{column}"))
            else:
                names[item] = f"{elements[uid].name} {elements[uid].combos.get(combo, '')}".strip()
    if pipeline.completeness and not client.with_ids("dataSets", Reference, [pipeline.completeness], "id"):
        message = msg(
            "DHIS2 has no data set {id} that this user can see. Check its id and sharing.", id=pipeline.completeness
        )
        faults.append(Fault("invalid_mapping", message, "completeness"))
    if faults:
        raise InvalidInput(list(dict.fromkeys(faults)))
    return Mapping(elements, names, notices)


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
    if element.aggregation_type not in ("SUM", *(() if column in _EVENTS else _STOCKS)):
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
