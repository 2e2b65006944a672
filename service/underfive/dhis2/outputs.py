"""Our data set and data elements on a server: what is there, what is wrong with it, and creating what is missing."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import AliasPath, Field

from underfive.dhis2.client import Body, Client, Reference
from underfive.dhis2.mapping import Element, data_elements
from underfive.dhis2.server import Hierarchy
from underfive.errors import Fault, Unavailable, listing
from underfive.exports.dhis2 import Outputs, with_members
from underfive.vocabulary.messages import Message, joined, msg

_FIELDS = (
    "id,name,periodType,openFuturePeriods,dataInputPeriods,access,"
    "dataSetElements[dataElement[id]],organisationUnits[id]"
)
SET_UP = msg("Run `underfive dhis2 setup`.")


class _Member(Body):
    data_element: Reference


class DataSet(Body):
    """Our data set, as an administrator may have left it."""

    name: str = ""
    period_type: str = ""
    open_future_periods: int = 0
    data_input_periods: list[Any] = []
    writable: bool = Field(default=True, validation_alias=AliasPath("access", "data", "write"))
    data_set_elements: list[_Member] = []
    organisation_units: list[Reference] = []


class _ErrorReport(Body):
    message: str = ""
    error_code: str = ""


class _ObjectReport(Body):
    error_reports: list[_ErrorReport] = []


class _TypeReport(Body):
    object_reports: list[_ObjectReport] = []


class _ImportReport(Body):
    status: str
    type_reports: list[_TypeReport] = []


@dataclass(frozen=True)
class Target:
    """The metadata that a pipeline needs, beside what the server has of it."""

    outputs: Outputs
    hierarchy: Hierarchy
    wanted: dict[str, dict[str, Any]]
    """Each element's definition, by id."""
    elements: dict[str, Element]
    data_set: DataSet | None

    @property
    def missing_elements(self) -> list[dict[str, Any]]:
        """The definitions of the elements that don't exist."""
        return [definition for uid, definition in self.wanted.items() if uid not in self.elements]

    @property
    def unlinked(self) -> list[str]:
        """The elements that are not in the data set."""
        members = {member.data_element.id for member in self.data_set.data_set_elements} if self.data_set else set()
        return [uid for uid in self.wanted if uid not in members]

    @property
    def unassigned(self) -> list[str]:
        """The org units that the data set is not assigned to."""
        assigned = {unit.id for unit in self.data_set.organisation_units} if self.data_set else set()
        return [uid for uid in self.hierarchy.units if uid not in assigned]

    def faults(self) -> list[Fault]:
        """What forbids a push: nothing could be written, or DHIS2 would add up or average the rates."""
        code, found = self.outputs.code, self.data_set
        if found is None:
            message = msg("DHIS2 has no data set {code} that this user can see.", code=code)
            return [Fault("not_set_up", joined([message, SET_UP]), "output")]
        faults = []
        if lacking := [d["code"] for uid, d in self.wanted.items() if uid not in self.elements or uid in self.unlinked]:
            message = msg("The data set {code} lacks the data elements {names}.", code=code, names=listing(lacking))
            faults.append(Fault("not_set_up", joined([message, SET_UP]), "output"))
        if not found.writable:
            message = msg(
                "This user may not write to {name!r}. In its sharing settings, allow capturing data.", name=found.name
            )
            faults.append(Fault("not_shared", message, "output"))
        changes = [why for element in self.elements.values() for why in self._changes(element)]
        if found.period_type != "Yearly":
            changes.append(msg("Set the period type of {name!r} to Yearly.", name=found.name))
        if found.data_input_periods:
            changes.append(msg("Remove the data input periods of {name!r}.", name=found.name))
        return faults + [Fault("output_changed", change, "output") for change in changes]

    def _changes(self, element: Element) -> Iterator[Message]:
        name = element.name
        if element.value_type != "NUMBER":
            yield msg("Set the value type of {name!r} to Number.", name=name)
        if element.aggregation_type != "AVERAGE":
            yield msg("DHIS2 would add up the rates in {name!r}. Set its aggregation type to Average.", name=name)
        if not set(range(1, self.hierarchy.level + 1)) <= set(element.aggregation_levels):
            yield msg("DHIS2 would average the rates in {name!r}. Select all of its aggregation levels.", name=name)


def read_target(client: Client, outputs: Outputs, indicators: list[str], sex: str, hierarchy: Hierarchy) -> Target:
    """Look for our metadata."""
    wanted = {element["id"]: element for element in outputs.elements(indicators, sex, max(hierarchy.level_names))}
    data_sets = client.with_ids("dataSets", DataSet, [outputs.data_set], _FIELDS)
    return Target(outputs, hierarchy, wanted, data_elements(client, list(wanted)), next(iter(data_sets), None))


def create_missing(client: Client, target: Target, dry_run: bool) -> None:
    """Import what is missing, after DHIS2 has validated it. What exists keeps every edit made to it."""
    metadata: dict[str, Any] = {"dataElements": target.missing_elements}
    if target.unlinked or target.unassigned:
        # An import replaces a whole data set, so an existing one is sent back as it is, with the additions.
        path = f"dataSets/{target.outputs.data_set}"
        whole = (
            client.get(path, dict[str, Any], {"fields": ":owner"})
            if target.data_set
            else target.outputs.empty_data_set()
        )
        metadata["dataSets"] = [with_members(whole, target.unlinked, target.unassigned)]
    # With CREATE, an object that exists but is hidden from this user is an error and is not overwritten.
    strategy = "CREATE_AND_UPDATE" if target.data_set else "CREATE"
    if any(metadata.values()):
        for mode in ["VALIDATE"] if dry_run else ["VALIDATE", "COMMIT"]:
            _import(client, metadata, mode, strategy)


def _import(client: Client, metadata: dict[str, Any], mode: str, strategy: str) -> None:
    parameters = {"importMode": mode, "importStrategy": strategy, "atomicMode": "ALL"}
    response = client.post("metadata", metadata, parameters, repeatable=mode == "VALIDATE")
    body = response.body.get("response", response.body) if isinstance(response.body, dict) else None
    if not isinstance(body, dict) or "stats" not in body:
        raise client.refusal(response)
    report = client.parsed(body, _ImportReport, "metadata")
    errors = [error for kind in report.type_reports for item in kind.object_reports for error in item.error_reports]
    if errors or report.status != "OK":
        reasons = [f"{error.error_code} {client.quoted(error.message)}" for error in errors] or [report.status]
        advice = msg(
            "The user must be allowed to add data elements and data sets. If a name is taken, change output.code."
        )
        faults = [
            Fault("dhis2_metadata_refused", msg("DHIS2 refused the metadata: {why}.", why=why)) for why in reasons
        ]
        raise Unavailable([*faults[:20], Fault("dhis2_metadata_refused", advice)])
