"""`underfive dhis2 init`: a first pipeline for a server, from the names of its data items and levels.

A name that fits one item settles it. Anything else is an error that lists the items to choose from.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from underfive.analyses.core.parsing import parse
from underfive.dhis2.client import Body, Client, Reference
from underfive.dhis2.config import Pipeline
from underfive.dhis2.connections import find_connection, granted
from underfive.dhis2.mapping import read_mapping
from underfive.dhis2.server import known_levels, level_names, read_server
from underfive.errors import Fault, InvalidInput, Notice, listing
from underfive.exports.dhis2 import Outputs
from underfive.tables.geography.matching import folded
from underfive.tables.sources.dhis2.source import UID
from underfive.vocabulary.languages import current_language
from underfive.vocabulary.messages import joined, msg, tr

# What the counts are commonly called in English, French, Portuguese and Spanish.
_USUAL_NAMES = {
    "births": ("live births", "naissances vivantes", "nados vivos", "nascidos vivos", "nacidos vivos"),
    "imr": ("infant deaths", "décès infantiles", "óbitos infantis", "defunciones infantiles", "muertes infantiles"),
    "nmr": ("neonatal deaths", "décès néonatals", "óbitos neonatais", "defunciones neonatales", "muertes neonatales"),
    "u5mr": (
        "under-five deaths",
        "under 5 deaths",
        "décès de moins de 5 ans",
        "óbitos de menores de 5 anos",
        "defunciones de menores de 5 años",
    ),
}
_DISTRICT = re.compile(r"\b(district|distrito|woreda|lga)s?\b")
_FISCAL_YEARS = {"ethiopian": "FinancialNov", "nepali": "FinancialApril"}
_KINDS = "dimensionItemType:in:[DATA_ELEMENT,INDICATOR,PROGRAM_INDICATOR]"
_MOST_LISTED = 20


class _Item(Body):
    id: str
    display_name: str = ""


class _Found(Body):
    data_items: list[_Item] = []


@dataclass(frozen=True)
class Wishes:
    """What the user said. Names and ids that are not given are looked for."""

    connection: str | None
    births: Sequence[str]
    deaths: Sequence[str]
    indicator: str
    level: str | None
    period_type: str | None
    sources: Sequence[str]
    code: str


def first_pipeline(wishes: Wishes, owner: str) -> tuple[str, list[Notice]]:
    """The text of a pipeline's TOML file, and what to know about it."""
    connection = find_connection(wishes.connection or _only_connection(owner), owner)
    with Client(connection) as client:
        server, levels = read_server(client, "Yearly"), level_names(client)
        faults: list[Fault] = []
        births = _items(client, "births", wishes.births, _USUAL_NAMES["births"], faults)
        deaths = _items(client, "deaths", wishes.deaths, _USUAL_NAMES[wishes.indicator], faults)
        level = _level(levels, wishes.level, faults)
        if faults:
            raise InvalidInput(faults)
        period_type = wishes.period_type or _FISCAL_YEARS.get(server.years.calendar, "Yearly")
        table = {
            "connection": connection.name,
            "level": level,
            "periods": ["LAST_5_YEARS"],
            "method": "beta-binomial",
            "language": current_language(),
            "columns": {"births": [item.id for item in births], "deaths": [item.id for item in deaths]},
            "options": {"indicator": wishes.indicator},
            "output": {"code": wishes.code, "period_type": period_type},
            "sources": [{"result": result} for result in wishes.sources],
        }
        notices = [*server.notices, *read_mapping(client, parse(Pipeline, table), server).notices]
        if client.with_ids("dataSets", Reference, [Outputs(wishes.code).data_set], "id"):
            message = msg(
                "DHIS2 already has the data set {code}. If another pipeline publishes to it, the two would overwrite "
                "each other's values. Give this one its own output.code.",
                code=wishes.code,
            )
            notices.append(Notice("code_in_use", message))
    names = {"level": levels[level], "births": _names(births), "deaths": _names(deaths)}
    return "\n".join(_toml(table, names)) + "\n", notices


def _only_connection(owner: str) -> str:
    names = list(granted(owner))
    if len(names) > 1:
        message = msg("There are several connections: {names}. Choose one with --connection.", names=listing(names))
        raise InvalidInput.of("missing_option", message, field="connection")
    return names[0] if names else "hmis"


def _items(client: Client, column: str, given: Sequence[str], usual: Sequence[str], faults: list[Fault]) -> list[_Item]:
    """One item for each name or id that was given, or else the one that has a usual name."""
    chosen = []
    for texts in [[text] for text in given] or [list(usual)]:
        found = {item.id: item for text in texts for item in _search(client, text)}
        exact = [item for item in found.values() if item.id in texts or folded(item.display_name) in map(folded, texts)]
        # "Infant deaths from malaria" must not pass for infant deaths, unless the user's own words chose it.
        if len(fitting := exact or (list(found.values()) if given else [])) == 1:
            chosen += fitting
            continue
        near = listing([f"{item.display_name} ({item.id})" for item in exact or found.values()], _MOST_LISTED)
        what = (
            msg("It is not clear which item holds the {column}: {names}.", column=column, names=near)
            if found
            else msg("DHIS2 has no data item with a name like {name!r}.", name=texts[0])
        )
        advice = msg("Give its name or id with --{column}. Repeat that option for items that add up.", column=column)
        faults.append(Fault("invalid_mapping", joined([what, advice]), column))
    return chosen


def _search(client: Client, text: str) -> list[_Item]:
    """DHIS2 splits a filter at colons, so the search is for the longest part of a name that has none."""
    part = max(text.split(":"), key=len).strip()
    tests = [f"displayName:ilike:{part}", *([f"id:eq:{text}"] if re.fullmatch(UID, text) else [])]
    parameters = {"fields": "id,displayName", "pageSize": "200"}
    found = [
        item
        for test in tests
        for item in client.get("dataItems", _Found, {**parameters, "filter": [test, _KINDS]}).data_items
    ]
    return [item for item in found if item.id == text or folded(text) in folded(item.display_name)]


def _level(levels: dict[int, str], given: str | None, faults: list[Fault]) -> int:
    if given:
        found = [level for level, name in levels.items() if folded(given) in (str(level), folded(name))]
    else:
        found = [level for level, name in levels.items() if _DISTRICT.search(folded(name))]
    if len(found) != 1:
        message = msg(
            "It is not clear which level to estimate: {known}. Choose one with --level.", known=known_levels(levels)
        )
        faults.append(Fault("unknown_level", message, "level"))
    return next(iter(found), 0)


def _names(items: Sequence[_Item]) -> str:
    return " + ".join(item.display_name for item in items)


def _toml(table: dict[str, object], names: dict[str, str]) -> Iterator[str]:
    """Plain values come first in `table`. JSON writes them as TOML does."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from ["", f"[{key}]", *_toml(value, names)]
        elif key == "sources" and isinstance(value, list):
            yield from ["", "# " + tr("For the corrected rate, name the stored results of surveys or censuses.")]
            yield from [] if value else ["# [[sources]]", '# result = "..."']
            yield from (line for source in value for line in ["[[sources]]", *_toml(source, {})])
        else:
            note = "".join(letter if letter.isprintable() else " " for letter in names.get(key, ""))
            yield f"{key} = {json.dumps(value, ensure_ascii=False)}" + (f"  # {note}" if note else "")
