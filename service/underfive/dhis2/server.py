"""What a server says of itself, of our user and of its hierarchy."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass

from underfive.dhis2.client import Body, Client, Reference, Refused
from underfive.dhis2.config import Pipeline
from underfive.errors import InvalidInput, Notice, Unavailable, listing
from underfive.tables.sources.dhis2.calendars import CalendarName
from underfive.tables.sources.dhis2.periods import Period, PeriodType, Years, decimal_year
from underfive.vocabulary.messages import Message, joined, msg

OLDEST, NEWEST = 38, 43
"""The releases, 2.38 to 2.43, whose behaviour this client follows."""

_CALENDARS: dict[str, CalendarName] = {
    "iso8601": "gregorian",
    "gregorian": "gregorian",
    "ethiopian": "ethiopian",
    "nepali": "nepali",
}


class SystemInfo(Body):
    """`/api/system/info`. Times are the server's own, without a zone, and Gregorian whatever its calendar."""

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


class SystemSettings(Body):
    """The settings that change what analytics shows, with DHIS2's defaults."""

    key_ignore_analytics_approval_year_threshold: int = -1
    key_include_zero_values_in_analytics: bool = False


class User(Body):
    """`/api/me`."""

    id: str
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
    code: str = ""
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
    others: list[OrgUnit]
    """The units of the lowest level that are not in the pipeline's group."""

    @property
    def top(self) -> int:
        """The root's level."""
        return next(iter(self.units.values())).level

    @property
    def whole(self) -> OrgUnit | None:
        """The unit that holds all the others, if there is one."""
        roots = self.at(self.top)
        return roots[0] if len(roots) == 1 else None

    def at(self, level: int) -> list[OrgUnit]:
        """The units of one level."""
        return [unit for unit in self.units.values() if unit.level == level]

    @property
    def names(self) -> dict[str, str]:
        """Each unit's name, by id."""
        return self.above | {unit.id: unit.name for unit in self.units.values()}


@dataclass(frozen=True)
class Server:
    """One server, as our user meets it."""

    info: SystemInfo
    settings: SystemSettings
    user: User
    years: Years
    """The years that are estimated and published."""
    notices: list[Notice]

    @property
    def today(self) -> datetime.date:
        """The server's date."""
        return self.info.server_date.date()

    @property
    def this_year(self) -> Period:
        """The year that is under way."""
        return self.years.holding(decimal_year(self.today))

    def exports(self, unit: OrgUnit) -> bool:
        """Whether the user may read a unit's stored values. From 2.43 that takes the right to enter them."""
        return self.info.release < 43 or self.user.captures(unit)


def read_server(client: Client, period_type: PeriodType) -> Server:
    """Ask what every action needs to know first."""
    info, notices = system_info(client)
    user = client.get("me", User, {"fields": "id,authorities,organisationUnits[id]"})
    try:
        keys = [str(field.alias) for field in SystemSettings.model_fields.values()]
        settings = client.get("systemSettings", SystemSettings, {"key": keys})
    except Refused as error:
        settings, message = (
            SystemSettings(),
            msg("The settings of DHIS2 could not be read, so its defaults are assumed."),
        )
        notices.append(Notice("settings_unread", joined([message, error.faults[0].message])))
    years = Years(_CALENDARS[info.calendar.lower()], period_type)
    return Server(info, settings, user, years, [*notices, *_approval_notices(settings, user)])


def _approval_notices(settings: SystemSettings, user: User) -> Iterator[Notice]:
    if settings.key_ignore_analytics_approval_year_threshold < 0:
        return
    if not user.has("F_VIEW_UNAPPROVED_DATA"):
        message = msg(
            "This server hides data that are not yet approved from analytics, so counts may be missing without any "
            'sign. Give the user the authority F_VIEW_UNAPPROVED_DATA, or use source = "raw".'
        )
        yield Notice("unapproved_hidden", message)
    message = msg(
        "This server filters analytics by approval. A user without the authority F_VIEW_UNAPPROVED_DATA may then see "
        "the published rates of their own org unit only. Open the dashboard as an ordinary user to check."
    )
    yield Notice("estimates_hidden", message)


def system_info(client: Client) -> tuple[SystemInfo, list[Notice]]:
    """Make first contact, and refuse a release or a calendar that we would misread."""
    info = client.get("system/info", SystemInfo)
    name, version, notices = client.connection.name, client.quoted(info.version), []
    if info.calendar.lower() not in _CALENDARS:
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


def org_units(client: Client, filters: list[str]) -> list[OrgUnit]:
    """The org units that pass every filter."""
    return client.listed(
        "organisationUnits", OrgUnit, {"fields": "id,name,code,path,openingDate,closedDate", "filter": filters}
    )


def within(root: str | None) -> list[str]:
    """The filters for a unit and all below it."""
    return [f"path:like:{root}"] if root else []


def level_names(client: Client) -> dict[int, str]:
    """The name of each level, from the top down."""
    return dict(sorted((level.level, level.name) for level in client.get("filledOrganisationUnitLevels", list[_Level])))


def known_levels(levels: dict[int, str]) -> Message:
    """The levels, for a user to choose from."""
    return listing([f"{level} ({name})" for level, name in levels.items()])


def hierarchy(client: Client, pipeline: Pipeline) -> Hierarchy:
    """The units that a pipeline estimates."""
    levels, inside = level_names(client), within(pipeline.root)
    members = org_units(client, [f"organisationUnitGroups.id:eq:{pipeline.group}", *inside]) if pipeline.group else []
    level = pipeline.level or _level_of(members)
    if level not in levels:
        message = msg("DHIS2 has no level {level}. It has {known}.", level=level, known=known_levels(levels))
        raise InvalidInput.of("unknown_level", message, field="level")
    units, chosen = org_units(client, [f"level:le:{level}", *inside]), {unit.id for unit in members}
    others = {unit.id: unit for unit in units if pipeline.group and unit.level == level and unit.id not in chosen}
    units = sorted((unit for unit in units if unit.id not in others), key=lambda unit: (unit.level, unit.name, unit.id))
    if not any(unit.level == level for unit in units):
        message = msg("DHIS2 has no such org units at level {level}. Check root, level and any group.", level=level)
        raise InvalidInput.of("unknown_org_unit", message, field="root")
    above = {
        unit.id: unit.name
        for unit in client.with_ids("organisationUnits", OrgUnit, units[0].lineage[:-1], "id,name,path")
    }
    return Hierarchy({unit.id: unit for unit in units}, level, levels, above, list(others.values()))


def _level_of(members: list[OrgUnit]) -> int:
    levels = sorted({unit.level for unit in members})
    if len(levels) == 1:
        return levels[0]
    message = msg(
        "The members of the group are at the levels {levels}. Give level to choose one.", levels=listing(levels)
    )
    raise InvalidInput.of(
        "unknown_org_unit",
        message if levels else msg("The group has no members here. Check its id and root."),
        field="group",
    )
