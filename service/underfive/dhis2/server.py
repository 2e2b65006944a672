"""What a server says of itself, of our user and of its hierarchy."""

import datetime
import re
from dataclasses import dataclass

from underfive.dhis2.client import Body, Client, Reference
from underfive.dhis2.config import Pipeline
from underfive.errors import InvalidInput, Notice, Unavailable, listing
from underfive.vocabulary.messages import msg

OLDEST, NEWEST = 38, 43
"""The releases, 2.38 to 2.43, whose behaviour this client follows."""

_GREGORIAN = ("iso8601", "gregorian")


class SystemInfo(Body):
    """`/api/system/info`. Times are the server's own, without a zone."""

    version: str
    calendar: str = "iso8601"
    server_date: datetime.datetime
    last_analytics_table_success: datetime.datetime | None = None

    @property
    def release(self) -> int:
        """42 for `2.42.1`, `42.1` and `2.42-SNAPSHOT`; 0 for what can't be read."""
        match = re.match(r"(?:2\.)?(\d{2,3})\b", self.version)
        return int(match[1]) if match else 0

    @property
    def analytics_built(self) -> datetime.datetime | None:
        """When the analytics tables were last built. A server that never built them may say 1970."""
        built = self.last_analytics_table_success
        return built if built and built.year > 1970 else None


class User(Body):
    """`/api/me`."""

    authorities: list[str] = []
    organisation_units: list[Reference] = []

    def has(self, authority: str) -> bool:
        """Whether the user has this authority, or all."""
        return bool({authority, "ALL"} & set(self.authorities))

    def captures(self, unit: "OrgUnit") -> bool:
        """Whether the unit is within those that the user enters data for."""
        return self.has("ALL") or any(own.id in unit.path for own in self.organisation_units)


class OrgUnit(Body):
    """One org unit."""

    id: str
    name: str = ""
    path: str
    opening_date: datetime.datetime | None = None
    closed_date: datetime.datetime | None = None

    @property
    def lineage(self) -> list[str]:
        """The ids from level 1 down to its own."""
        return self.path.strip("/").split("/")

    @property
    def level(self) -> int:
        """Its level, counting from 1."""
        return len(self.lineage)


class _Level(Body):
    level: int
    name: str = ""


@dataclass(frozen=True)
class Hierarchy:
    """The org units from a pipeline's root down to its level."""

    units: dict[str, OrgUnit]
    """From the top down, and by name within a level."""
    level: int
    level_names: dict[int, str]
    """Every level of the server, those below the pipeline's too."""
    above: dict[str, str]
    """The names of the root's ancestors."""

    @property
    def top(self) -> int:
        """The root's level."""
        return next(iter(self.units.values())).level

    def at(self, level: int) -> list[OrgUnit]:
        """The units of one level."""
        return [unit for unit in self.units.values() if unit.level == level]

    @property
    def names(self) -> dict[str, str]:
        """Each unit's name, by id."""
        return self.above | {unit.id: unit.name for unit in self.units.values()}


def system_info(client: Client) -> tuple[SystemInfo, list[Notice]]:
    """Make first contact, and refuse a release or a calendar that we would misread."""
    info = client.get("system/info", SystemInfo)
    name, version, notices = client.connection.name, client.quoted(info.version), []
    if info.calendar.lower() not in _GREGORIAN:
        message = msg(
            "DHIS2 ({name}) uses the {calendar} calendar, which underfive cannot convert. "
            "Export the counts, and upload them with Gregorian years.",
            name=name,
            calendar=client.quoted(info.calendar),
        )
        raise Unavailable.of("dhis2_calendar", message)
    if 0 < info.release < OLDEST:
        raise Unavailable.of(
            "dhis2_version",
            msg(
                "DHIS2 ({name}) is version {version}. Upgrade it to 2.{oldest} or later.",
                name=name,
                version=version,
                oldest=OLDEST,
            ),
        )
    if not OLDEST <= info.release <= NEWEST:
        message = msg(
            "DHIS2 is version {version}, and underfive knows 2.{oldest} to 2.{newest}. Try a test server first.",
            version=version,
            oldest=OLDEST,
            newest=NEWEST,
        )
        notices.append(Notice("unknown_version", message))
    if client.connection.url.startswith("http:") and not client.on_loopback:
        notices.append(
            Notice("unencrypted", msg("The connection {name} sends its token unencrypted. Use https.", name=name))
        )
    return info, notices


def current_user(client: Client) -> User:
    """Whose token it is."""
    return client.get("me", User, {"fields": "authorities,organisationUnits[id]"})


def org_units(client: Client, filters: list[str]) -> list[OrgUnit]:
    """The org units that pass every filter."""
    return client.listed(
        "organisationUnits", OrgUnit, {"fields": "id,name,path,openingDate,closedDate", "filter": filters}
    )


def within(root: str | None) -> list[str]:
    """The filters for a unit and all below it."""
    return [f"path:like:{root}"] if root else []


def hierarchy(client: Client, pipeline: Pipeline) -> Hierarchy:
    """The units that a pipeline estimates."""
    levels = {level.level: level.name for level in client.get("filledOrganisationUnitLevels", list[_Level])}
    if pipeline.level not in levels:
        known = listing([f"{level} ({name})" for level, name in sorted(levels.items())])
        raise InvalidInput.of(
            "unknown_level",
            msg("DHIS2 has no level {level}. It has {known}.", level=pipeline.level, known=known),
            field="level",
        )
    units = org_units(client, [f"level:le:{pipeline.level}", *within(pipeline.root)])
    if not any(unit.level == pipeline.level for unit in units):
        message = msg("DHIS2 has no such org units at level {level}. Check root and level.", level=pipeline.level)
        raise InvalidInput.of("unknown_org_unit", message, field="root")
    units.sort(key=lambda unit: (unit.level, unit.name, unit.id))
    above = client.with_ids("organisationUnits", OrgUnit, units[0].lineage[:-1], "id,name,path")
    return Hierarchy({unit.id: unit for unit in units}, pipeline.level, levels, {unit.id: unit.name for unit in above})
