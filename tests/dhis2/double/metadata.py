"""Lists of metadata with fields, filters and pages, and POST /api/metadata."""

import re

from tests.dhis2.double.world import DEFAULT, ME, PUBLIC_ADD, Refusal, envelope

_DEFAULT_COMBO = {"categoryCombo": {"categoryOptionCombos": [{"id": DEFAULT, "name": "default"}]}}
_TYPES = {"dataElements": "DATA_ELEMENT", "indicators": "INDICATOR", "programIndicators": "PROGRAM_INDICATOR"}

_TESTS = {
    "eq": lambda found, wanted: str(found) == wanted,
    "le": lambda found, wanted: found <= int(wanted),
    "like": lambda found, wanted: wanted in found,
    "ilike": lambda found, wanted: wanted.lower() in found.lower(),
    "in": lambda found, wanted: found in wanted[1:-1].split(","),
}
_REQUIRED = {
    "dataElements": ("name", "shortName", "valueType", "domainType", "aggregationType"),
    "dataSets": ("name", "shortName", "periodType"),
    "maps": ("name",),
    "visualizations": ("name", "type"),
    "dashboards": ("name",),
}


def listed(world, kind, query):
    objects = _objects(world, kind)
    for name, test, wanted in (text.split(":", 2) for text in query.get("filter", [])):
        objects = [found for found in objects if any(_TESTS[test](has, wanted) for has in _at(found, name))]
    objects.sort(key=lambda found: found[query.get("order", ["name"])[0].partition(":")[0]])
    page, size = int(query.get("page", [1])[0]), int(query.get("pageSize", [50])[0])
    pager = {"page": page, "total": len(objects), "pageSize": size, "pageCount": max(1, -(-len(objects) // size))}
    if page < pager["pageCount"]:
        pager["nextPage"] = "/as/seen/behind/the/proxy"
    fields = query.get("fields", ["id"])[0]
    return {"pager": pager, kind: [_only(found, fields) for found in objects[(page - 1) * size : page * size]]}


def _at(found, path):
    """The values of a field such as `level` or `organisationUnitGroups.id`."""
    name, _, inner = path.partition(".")
    return [item[inner] for item in found.get(name, [])] if inner else [found[name]]


def _objects(world, kind):
    if kind == "dataItems":
        return [
            {"id": uid, "name": found["name"], "displayName": found["name"], "dimensionItemType": label}
            for path, label in _TYPES.items()
            for uid, found in world.stores[path].items()
        ]
    if kind == "dataElements":
        links = [
            link | {"dataSet": _only(data_set, "id,name,periodType")}
            for data_set in world.data_sets.values()
            for link in data_set["dataSetElements"]
        ]
        return [
            _DEFAULT_COMBO | element | {"dataSetElements": [link for link in links if link["dataElement"]["id"] == uid]}
            for uid, element in world.elements.items()
        ]
    if kind == "dataSets":
        return [
            _DEFAULT_COMBO | found | {"access": {"data": {name: world.allows(uid, name) for name in ("read", "write")}}}
            for uid, found in world.data_sets.items()
        ]
    return list(world.stores[kind].values())


def _only(found, fields):
    """The fields asked for. One that is not set is absent."""
    while "[" in fields:
        fields = re.sub(r"\[[^][]*\]", "", fields)
    return {name: found[name] for name in fields.split(",") if name in found}


def import_metadata(world, query, payload):
    """All or nothing. An object that exists is replaced whole."""
    if not set(PUBLIC_ADD.values()) & set(world.authorities):
        raise Refusal(403, "Access is denied")
    stores = {kind: world.stores[kind] for kind in PUBLIC_ADD}
    objects = [(kind, found) for kind in stores for found in payload.get(kind, [])]
    known = {*(uid for store in world.stores.values() for uid in store), *(found["id"] for _, found in objects)}
    errors = []
    for kind, found in objects:
        others = [other for k, other in objects if k == kind and other is not found]
        others += [other for uid, other in stores[kind].items() if uid != found["id"]]
        errors += _errors(kind, found, others, known)
        if "r" in found.get("sharing", {}).get("public", "") and PUBLIC_ADD[kind] not in world.authorities:
            errors.append(("E3008", "User is not allowed to make public objects of this type"))
        if found["id"] in stores[kind] and query.get("importStrategy") == ["CREATE"]:
            errors.append(("E5000", "Found matching object for reference, but import mode is CREATE"))
    updated = sum(found["id"] in stores[kind] for kind, found in objects)
    stats = {"created": len(objects) - updated, "updated": updated, "deleted": 0, "ignored": 0, "total": len(objects)}
    if not errors and query.get("importMode") != ["VALIDATE"]:
        for kind, found in objects:
            stores[kind][found["id"]] = _saved(world, kind, found)
    reports = [{"errorReports": [{"errorCode": code, "message": words}]} for code, words in errors]
    types = [{"klass": "org.hisp.dhis.dataset.DataSet", "stats": stats, "objectReports": reports}]
    report = {"status": "ERROR" if errors else "OK", "stats": stats, "typeReports": types}
    status = 409 if errors else 200
    response = report | {"responseType": "ImportReportWebMessageResponse"}
    return status, envelope(status, "WARNING" if errors else "OK") | {"response": response}


def _saved(world, kind, found):
    """The import keeps the stored fields of a chart or a map view, and does not work them out from its layout."""
    sharing = {"owner": ME, "public": "rw------" if PUBLIC_ADD[kind] in world.authorities else "--------"}
    views = {"mapViews": [_saved(world, kind, view) for view in found["mapViews"]]} if "mapViews" in found else {}
    kept = {name: value for name, value in found.items() if name not in ("columns", "rows", "filters")}
    return kept | views | {"sharing": sharing | found.get("sharing", {})}


def _references(found):
    """The ids of the objects that one refers to."""
    holders = ("dataSetElements", "dataDimensionItems", "dashboardItems", "mapViews")
    own = [found[name] for name in ("dataElement", "map", "visualization") if name in found]
    inner = [uid for name in holders for part in found.get(name, []) for uid in _references(part)]
    return [reference["id"] for reference in [*own, *found.get("organisationUnits", [])]] + inner


def _errors(kind, found, others, known):
    errors = [("E4000", f"Missing required property `{name}`") for name in _REQUIRED[kind] if name not in found]
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{10}", found["id"]):
        errors.append(("E4014", "Invalid UID"))
    for name, most in (("name", 230), ("shortName", 50), ("code", 50)):
        if len(found.get(name, "")) > most:
            errors.append(("E4001", f"Maximum length of property `{name}` is {most}"))
        if name in found and any(other.get(name) == found[name] for other in others):
            errors.append(("E5003", f"Property `{name}` with value `{found[name]}` already exists"))
    return errors + [("E5002", "Invalid reference") for uid in _references(found) if uid not in known]
