"""GET /api/analytics."""

from collections import defaultdict
from functools import cache

from tests.dhis2.double.world import Refusal, days

_TITLES = {"dx": "Data", "co": "Category option combo", "ou": "Organisation unit", "pe": "Period", "value": "Value"}


def analytics(world, query):
    asked = {name: ids.split(";") for name, _, ids in (text.partition(":") for text in query.get("dimension", []))}
    if "pe" not in asked:
        raise Refusal(409, "At least one period must be specified as dimension or filter", "E7104")
    if world.built is None:
        raise Refusal(409, "Query failed because a referenced table does not exist", "E7144")
    units, items = _units(world, asked["ou"]), _items(world, asked["dx"])
    cells = _aggregated(world, items, asked["pe"], units, "co" in asked)
    if len(cells) > world.max_limit:
        raise Refusal(409, f"Query result set exceeded max limit: `{world.max_limit}`", "E7128")
    names = ["dx", *(["co"] if "co" in asked else []), *(name for name in asked if name in ("ou", "pe")), "value"]
    digits = 10 if query.get("skipRounding") == ["true"] else 2
    rows = []
    for (item, combo, unit, period), value in reversed(cells.items()):
        text = str(round(float(value), digits))
        cell = {"dx": item, "co": combo, "ou": unit, "pe": period, "value": text}
        rows.append([cell[name].removesuffix(".0" if len(rows) % 2 else "") for name in names])
    body = {"headers": [_header(name) for name in names], "rowContext": {}, "rows": rows}
    if query.get("skipMeta") != ["true"]:
        body["metaData"] = _meta(world, items, asked["pe"], units, query.get("hierarchyMeta") == ["true"])
    return body | {"headerWidth": len(names), "width": len(names), "height": len(rows)}


def _header(name):
    number = name == "value"
    kind = {"valueType": "NUMBER" if number else "TEXT", "type": f"java.lang.{'Double' if number else 'String'}"}
    return {"name": name, "column": _TITLES[name], **kind, "hidden": False, "meta": not number}


def _meta(world, items, periods, units, with_hierarchy):
    names = {uid: world.units[uid]["name"] for uid in units} | {uid: uid for uid in [*periods, *items]}
    meta = {"items": {uid: {"name": name} for uid, name in names.items()}}
    meta["dimensions"] = {"dx": items, "pe": periods, "ou": units, "co": []}
    if with_hierarchy:
        meta["ouHierarchy"] = {uid: world.units[uid]["path"][1:].rpartition("/")[0] for uid in units}
    return meta


def _units(world, ids):
    levels = [int(uid.removeprefix("LEVEL-")) for uid in ids if uid.startswith("LEVEL-")]
    units = [uid for uid in ids if uid in world.units]
    if levels:
        below = [unit for unit in world.units.values() if any(f"{uid}/" in unit["path"] for uid in units) or not units]
        units = [unit["id"] for unit in below if unit["level"] in levels]
    if not units:
        raise Refusal(409, "Organisation unit or organisation unit level is not valid", "E7143")
    return units


def _items(world, ids):
    """Unknown ids are dropped without a word, unless none is left."""
    items = [item for item in ids if item[:11] in world.elements | world.data_sets | world.indicators]
    if not items:
        raise Refusal(409, "Dimension is present in query without any valid dimension options: `dx`", "E7124")
    if any(world.elements.get(item[:11], {}).get("aggregationType") == "NONE" for item in items):
        raise Refusal(409, "Data elements must be of a value and aggregation type that allow aggregation", "E7115")
    return items


def _aggregated(world, items, periods, units, by_combo):
    @cache
    def counted_in(stored, repeats):
        first, last = days(stored)
        spans = {period: days(period) for period in periods}
        inside = [p for p, (a, b) in spans.items() if last - first <= b - a and a <= first + (last - first) / 2 <= b]
        return inside or [p for p, (a, b) in spans.items() if repeats and first <= a and b <= last]

    found, wanted = defaultdict(list), set(units)
    named = defaultdict(list)
    for item in items:
        named[world.indicators[item]["numerator"] if item in world.indicators else item].append(item)
    for (uid, stored, unit, combo, _), (value, _) in world.tables:
        element = world.elements[uid]
        averaged = element["aggregationType"].startswith("AVERAGE")
        for item in [*named[uid], *named[f"{uid}.{combo}"]] if float(value) or averaged else []:
            path = world.units[unit]["path"][1:].split("/")
            highest = max((level for level in element["aggregationLevels"] if level < len(path)), default=0)
            for above in wanted.intersection(path[highest:]):
                for period in counted_in(stored, averaged):
                    found[item, combo if by_combo else "", above, period].append(float(value))
    mean = {uid for uid, element in world.elements.items() if element["aggregationType"] == "AVERAGE"}
    cells = {key: sum(values) / (len(values) if key[0][:11] in mean else 1) for key, values in found.items()}
    for item in (item for item in items if item.endswith(".REPORTING_RATE")):
        rates = {
            (item, "", unit, period): world.reporting.get((unit, period), 100) for unit in units for period in periods
        }
        cells |= {key: rate for key, rate in rates.items() if rate}
    return cells
