"""Lists of metadata with fields, filters and pages, and POST /api/metadata."""

import re

from tests.dhis2.double.world import Refusal, envelope

LISTS = ("organisationUnits", "dataElements", "dataSets", "indicators", "programIndicators")

_TESTS = {
    "eq": lambda found, wanted: str(found) == wanted,
    "le": lambda found, wanted: found <= int(wanted),
    "like": lambda found, wanted: wanted in found,
    "in": lambda found, wanted: found in wanted[1:-1].split(","),
}
_REQUIRED = {
    "dataElements": ("name", "shortName", "valueType", "domainType", "aggregationType"),
    "dataSets": ("name", "shortName", "periodType"),
}


def listed(world, kind, query):
    objects = _objects(world, kind)
    for name, test, wanted in (text.split(":", 2) for text in query.get("filter", [])):
        objects = [found for found in objects if _TESTS[test](found[name], wanted)]
    objects.sort(key=lambda found: found[query.get("order", ["name"])[0].partition(":")[0]])
    page, size = int(query.get("page", [1])[0]), int(query.get("pageSize", [50])[0])
    pager = {"page": page, "total": len(objects), "pageSize": size, "pageCount": max(1, -(-len(objects) // size))}
    if page < pager["pageCount"]:
        pager["nextPage"] = "/as/seen/behind/the/proxy"
    fields = query.get("fields", ["id"])[0]
    return {"pager": pager, kind: [_only(found, fields) for found in objects[(page - 1) * size : page * size]]}


def _objects(world, kind):
    if kind == "dataElements":
        links = [link for data_set in world.data_sets.values() for link in data_set["dataSetElements"]]
        return [
            element | {"dataSetElements": [link for link in links if link["dataElement"]["id"] == uid]}
            for uid, element in world.elements.items()
        ]
    if kind == "dataSets":
        return [
            data_set | {"access": {"read": True, "data": {"read": True, "write": world.writable(uid)}}}
            for uid, data_set in world.data_sets.items()
        ]
    return list({"organisationUnits": world.units, "indicators": world.indicators}.get(kind, {}).values())


def _only(found, fields):
    """The fields asked for. One that is not set is absent."""
    while "[" in fields:
        fields = re.sub(r"\[[^][]*\]", "", fields)
    return {name: found[name] for name in fields.split(",") if name in found}


def import_metadata(world, query, payload):
    """All or nothing. An object that exists is replaced whole."""
    if "F_DATASET_PUBLIC_ADD" not in world.authorities:
        raise Refusal(403, "Access is denied")
    stores = {"dataElements": world.elements, "dataSets": world.data_sets}
    objects = [(kind, found) for kind in stores for found in payload.get(kind, [])]
    known = {*world.elements, *world.units, *(found["id"] for _, found in objects)}
    errors = []
    for kind, found in objects:
        others = [other for k, other in objects if k == kind and other is not found]
        others += [other for uid, other in stores[kind].items() if uid != found["id"]]
        errors += _errors(kind, found, others, known)
        if found["id"] in stores[kind] and query.get("importStrategy") == ["CREATE"]:
            errors.append(("E5000", "Found matching object for reference, but import mode is CREATE"))
    updated = sum(found["id"] in stores[kind] for kind, found in objects)
    stats = {"created": len(objects) - updated, "updated": updated, "deleted": 0, "ignored": 0, "total": len(objects)}
    if not errors and query.get("importMode") != ["VALIDATE"]:
        for kind, found in objects:
            stores[kind][found["id"]] = found
            if kind == "dataSets" and world.shares_new_data_sets:
                world.share(found["id"])
    reports = [{"errorReports": [{"errorCode": code, "message": words}]} for code, words in errors]
    types = [{"klass": "org.hisp.dhis.dataset.DataSet", "stats": stats, "objectReports": reports}]
    report = {"status": "ERROR" if errors else "OK", "stats": stats, "typeReports": types}
    status = 409 if errors else 200
    response = report | {"responseType": "ImportReportWebMessageResponse"}
    return status, envelope(status, "WARNING" if errors else "OK") | {"response": response}


def _errors(kind, found, others, known):
    errors = [("E4000", f"Missing required property `{name}`") for name in _REQUIRED[kind] if name not in found]
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{10}", found["id"]):
        errors.append(("E4014", "Invalid UID"))
    for name, most in (("name", 230), ("shortName", 50), ("code", 50)):
        if len(found.get(name, "")) > most:
            errors.append(("E4001", f"Maximum length of property `{name}` is {most}"))
        if name in found and any(other.get(name) == found[name] for other in others):
            errors.append(("E5003", f"Property `{name}` with value `{found[name]}` already exists"))
    references = [
        *found.get("organisationUnits", []),
        *(link["dataElement"] for link in found.get("dataSetElements", [])),
    ]
    return errors + [("E5002", "Invalid reference") for reference in references if reference["id"] not in known]
