"""GET /api/analytics."""

from collections import defaultdict
from functools import cache
from itertools import product

from tests.dhis2.double.periods import months
from tests.dhis2.double.world import Refusal

_TITLES = {"dx": "Data", "co": "Category option combo", "ou": "Organisation unit", "pe": "Period", "value": "Value"}


def analytics(world, query):
    asked = {name: ids.split(";") for name, _, ids in (text.partition(":") for text in query.get("dimension", []))}
    if "pe" not in asked:
        raise Refusal(409, "At least one period must be specified as dimension or filter", "E7104")
    if world.built is None:
        raise Refusal(409, "Query failed because a referenced table does not exist", "E7144")
    units, items = _units(world, asked["ou"]), _items(world, asked["dx"])
    cells = _aggregated(world, items, asked["pe"], units, "co" in asked) | _reports(world, items, asked["pe"], units)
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
        body["metaData"] = _meta(world, query, items, asked["pe"], units, {key[2] for key in cells})
    return body | {"headerWidth": len(names), "width": len(names), "height": len(rows)}


def _header(name):
    number = name == "value"
    kind = {"valueType": "NUMBER" if number else "TEXT", "type": f"java.lang.{'Double' if number else 'String'}"}
    return {"name": name, "column": _TITLES[name], **kind, "hidden": False, "meta": not number}


def _meta(world, query, items, periods, units, with_rows):
    names = {uid: world.units[uid]["name"] for uid in units} | {uid: uid for uid in [*periods, *items]}
    meta = {"items": {uid: {"name": name} for uid, name in names.items()}}
    meta["dimensions"] = {"dx": items, "pe": periods, "ou": units, "co": []}
    if query.get("includeMetadataDetails") == ["true"]:
        for item in (item for item in items if item[:11] in world.elements):
            meta["items"][item]["aggregationType"] = world.elements[item[:11]]["aggregationType"]
    if query.get("hierarchyMeta") == ["true"]:
        listed = [uid for uid in units if uid in with_rows or world.release < 40]
        meta["ouHierarchy"] = {uid: "/".join(_ancestors(world, uid)) for uid in listed}
    return meta


def _ancestors(world, unit):
    """They start at the user's own org unit, and not at the top."""
    path = world.units[unit]["path"][1:].split("/")
    return path[max((at for at, uid in enumerate(path) if uid in world.capture), default=0) : -1]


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
    items = [item for item in ids if item[:11] in world.elements | world.data_sets | _derived(world)]
    if not items:
        raise Refusal(409, "Dimension is present in query without any valid dimension options: `dx`", "E7124")
    if any(world.elements.get(item[:11], {}).get("aggregationType") == "NONE" for item in items):
        raise Refusal(409, "Data elements must be of a value and aggregation type that allow aggregation", "E7115")
    if any(item[:11] in world.data_sets and not world.allows(item[:11], "read") for item in items):
        raise Refusal(409, "User is not allowed to read data for the data set", "E7121")
    return items


def _derived(world):
    """Indicators and program indicators, each of which stands for the element in its `numerator`."""
    return world.indicators | world.program_indicators


def _visible(world, elements, wanted):
    """The rows of these elements and periods that have a value for analytics, and that approval does not hide."""
    by_approval = int(world.settings["keyIgnoreAnalyticsApprovalYearThreshold"]) >= 0
    hidden = world.unapproved if by_approval and "F_VIEW_UNAPPROVED_DATA" not in world.authorities else ()
    for key, (value, _) in world.tables:
        if key[0] not in elements or not wanted(key[1]):
            continue
        element = world.elements[key[0]]
        keeps_zeros = element["zeroIsSignificant"] and world.settings["keyIncludeZeroValuesInAnalytics"]
        if not (float(value) or keeps_zeros or element["aggregationType"].startswith("AVERAGE")):
            continue
        if not hidden or not any(key[1].startswith(year) and world.within(key[2], [unit]) for unit, year in hidden):
            yield key, float(value)


def _aggregated(world, items, periods, units, by_combo):
    @cache
    def counted_in(stored, averaged):
        """The periods that a stored one counts towards, each with the share of it that the stored one covers."""
        first, last = world.days(stored)
        spans = {period: world.days(period) for period in periods}
        inside = [p for p, (a, b) in spans.items() if last - first <= b - a and a <= first + (last - first) / 2 <= b]
        shares = {p: len(months(stored)) / len(months(p)) if averaged else 1 for p in inside}
        return shares or {p: 1 for p, (a, b) in spans.items() if averaged and first <= a and b <= last}

    found, wanted, named = defaultdict(list), set(units), defaultdict(list)
    for item in items:
        named[_derived(world).get(item, {}).get("numerator", item)].append(item)
    for (uid, stored, unit, combo, _), value in _visible(
        world, {item[:11] for item in named}, lambda stored: counted_in(stored, True)
    ):
        element = world.elements[uid]
        for item in [*named[uid], *named[f"{uid}.{combo}"]]:
            path = world.units[unit]["path"][1:].split("/")
            highest = max((level for level in element["aggregationLevels"] if level < len(path)), default=0)
            for above in wanted.intersection(path[highest:]):
                for period, share in counted_in(stored, element["aggregationType"].startswith("AVERAGE")).items():
                    found[item, combo if by_combo else "", above, period].append(share * value)
    mean = {uid for uid, element in world.elements.items() if element["aggregationType"] == "AVERAGE"}
    return {key: sum(values) / (len(values) if key[0][:11] in mean else 1) for key, values in found.items()}


def _reports(world, items, periods, units):
    """A unit that owed reports has rows, even if it sent none."""
    cells = {}
    for item in (item for item in items if item[:11] in world.data_sets):
        data_set = world.data_sets[item[:11]]
        for unit, period in product(units, periods):
            owed = months(period) if data_set["periodType"] == "Monthly" else [period]
            sources = [source["id"] for source in data_set["organisationUnits"] if world.within(source["id"], [unit])]
            if expected := set(product(sources, owed)):
                actual = sum(str(world.days(due)[1]) < world.today for _, due in expected - world.unreported)
                metrics = {"ACTUAL_REPORTS": actual, "EXPECTED_REPORTS": len(expected)}
                cells[item, "", unit, period] = (metrics | {"REPORTING_RATE": 100 * actual / len(expected)})[item[12:]]
    return cells
