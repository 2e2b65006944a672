"""Our data set and data elements on a server: what is there, what is wrong with it, and creating what is missing."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import AliasPath, Field

from underfive.dhis2.client import Body, Client, Reference
from underfive.dhis2.mapping import CategoryCombo, Element, data_elements
from underfive.dhis2.server import Hierarchy
from underfive.dhis2.sharing import Sharing
from underfive.errors import Fault, Notice, Unavailable, listing
from underfive.exports.dhis2 import Outputs, with_members
from underfive.vocabulary.messages import Message, joined, msg

_FIELDS = (
    "id,name,periodType,openFuturePeriods,expiryDays,access,categoryCombo[categoryOptionCombos[id]],"
    "dataSetElements[dataElement[id]],organisationUnits[id]"
)
_NAME_IN_0_1 = re.compile(r"[\w -]+ per 1,000(, male|, female)? \(\w+\)")
SET_UP = msg("Run `underfive dhis2 setup`.")


class _Member(Body):
    data_element: Reference


class DataSet(Body):
    """Our data set, as an administrator may have left it."""

    name: str = ""
    period_type: str = ""
    open_future_periods: int = 0
    expiry_days: float = 0
    category_combo: CategoryCombo = CategoryCombo()
    readable: bool = Field(default=True, validation_alias=AliasPath("access", "data", "read"))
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
    recorded: bool
    """Whether the rates count only the deaths that were recorded."""
    charts: Sequence[dict[str, Any]] = ()
    """The maps, charts and dashboard that `setup` made."""

    @property
    def takes_reporting(self) -> bool:
        """Whether reporting rates are published. A data set made by 0.1.0 has no element for them."""
        reporting = self.outputs.reporting
        return reporting in self.wanted and (self.data_set is None or reporting not in self._lacking)

    @property
    def _lacking(self) -> list[str]:
        unlinked = self.unlinked
        return [uid for uid in self.wanted if uid not in self.elements or uid in unlinked]

    def combos(self, element: str) -> dict[str, str]:
        """The default combinations, for a value to name. Some servers demand them, and 2.43 locks by them."""
        own = {"categoryOptionCombo": self.elements[element], "attributeOptionCombo": self.data_set}
        found = {name: holder.category_combo.category_option_combos for name, holder in own.items() if holder}
        return {name: combos[0].id for name, combos in found.items() if len(combos) == 1}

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
        if lacking := [self.wanted[uid]["code"] for uid in self._lacking if uid != self.outputs.reporting]:
            message = msg("The data set {code} lacks the data elements {names}.", code=code, names=listing(lacking))
            faults.append(Fault("not_set_up", joined([message, SET_UP]), "output"))
        if not (found.readable and found.writable):
            message = msg(
                "This user may not enter data in {name!r}. "
                "Run `underfive dhis2 setup`, or share the data set in DHIS2.",
                name=found.name,
            )
            faults.append(Fault("not_shared", message, "output"))
        changes = [why for element in self.elements.values() for why in self._changes(element)]
        if found.period_type != self.outputs.period_type:
            changes.append(
                msg(
                    "The period type of {name!r} is {found}, and the pipeline publishes {wanted}. "
                    "Set output.period_type, or choose another output.code for a new data set.",
                    name=found.name,
                    found=found.period_type,
                    wanted=self.outputs.period_type,
                )
            )
        return faults + [Fault("output_changed", change, "output") for change in changes]

    def notices(self) -> list[Notice]:
        """What a data set made by 0.1.0 should get, although it works as it is."""
        notices = []
        if self.data_set and self.outputs.reporting in self._lacking:
            message = msg("The data set has no data element for the reporting rate, so that is not published.")
            notices.append(Notice("reporting_not_set_up", joined([message, SET_UP])))
        old = [uid for uid, element in self.elements.items() if _NAME_IN_0_1.fullmatch(element.name)]
        if old and self.recorded:
            message = msg(
                "The name {name!r} does not say that the rate counts only recorded deaths. "
                "Rename it and its limits in DHIS2, for example to {better!r}.",
                name=self.elements[old[0]].name,
                better=self.wanted[old[0]]["name"],
            )
            notices.append(Notice("misleading_name", message))
        return notices

    def _changes(self, element: Element) -> Iterator[Message]:
        name = element.name
        if element.value_type != "NUMBER":
            yield msg("Set the value type of {name!r} to Number.", name=name)
        if element.aggregation_type != "AVERAGE":
            yield msg("DHIS2 would add up the rates in {name!r}. Set its aggregation type to Average.", name=name)
        if not set(range(1, self.hierarchy.level + 1)) <= set(element.aggregation_levels):
            yield msg("DHIS2 would average the rates in {name!r}. Select all of its aggregation levels.", name=name)


def read_target(
    client: Client, outputs: Outputs, elements: Sequence[dict[str, Any]], hierarchy: Hierarchy, recorded: bool
) -> Target:
    """Look for our metadata."""
    wanted = {element["id"]: element for element in elements}
    data_set = next(iter(client.with_ids("dataSets", DataSet, [outputs.data_set], _FIELDS)), None)
    return Target(outputs, hierarchy, wanted, data_elements(client, list(wanted)), data_set, recorded)


def create_missing(client: Client, target: Target, sharing: Sharing, dry_run: bool) -> None:
    """Import what is missing, and share it. What exists keeps every edit made to it."""
    metadata = {
        "dataElements": [element | {"sharing": sharing.of("dataElements")} for element in target.missing_elements]
    }
    found = target.data_set
    if found is None or target.unlinked or target.unassigned or not found.writable:
        whole = target.outputs.empty_data_set() | {"sharing": sharing.of("dataSets")}
        if found:  # an import replaces a whole data set, so an existing one is sent back as it is, with the additions
            whole = client.get(f"dataSets/{target.outputs.data_set}", dict[str, Any], {"fields": ":owner"})
            whole |= {} if found.writable else {"sharing": sharing.with_capture(whole.get("sharing", {}))}
        metadata["dataSets"] = [with_members(whole, target.unlinked, target.unassigned)]
    # With CREATE, an object that exists but is hidden from this user is an error and is not overwritten.
    import_metadata(client, metadata, "CREATE_AND_UPDATE" if found else "CREATE", dry_run)


def import_metadata(client: Client, metadata: dict[str, Any], strategy: str, dry_run: bool) -> None:
    """Import all or nothing, after DHIS2 has validated it."""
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
