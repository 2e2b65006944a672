"""GET and POST /api/dataValueSets, with the importer of 2.38 to 2.42 and that of 2.43."""

import datetime
import re
from collections import Counter

from tests.dhis2.double.periods import period_type
from tests.dhis2.double.world import DEFAULT, Refusal, envelope

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")
_AUDIT = {"storedBy": "nurse.private", "created": "2026-01-01T00:00:00.000+0000", "followup": False}


def export(world, query):
    elements = set(query.get("dataElement", []) if world.release > 38 else [])
    for uid in query.get("dataSet", []):
        if uid in world.data_sets and not world.allows(uid, "read"):
            raise Refusal(409, f"User is not allowed to read data for data set: `{uid}`", "E2010")
        elements |= _members(world.data_sets.get(uid, {}))
    if not elements:
        raise Refusal(409, "At least one data element, data set or data element group must be specified", "E2001")
    if ("period" in query) == ("startDate" in query and "endDate" in query):
        raise Refusal(409, "At least one period, start/end dates, last updated must be specified", "E2002")
    if "orgUnit" not in query:
        raise Refusal(409, "At least one organisation unit or organisation unit group must be specified", "E2006")
    if not all(world.within(uid, world.capture if world.release >= 43 else world.view) for uid in query["orgUnit"]):
        raise Refusal(409, "User is not allowed to view org unit", "E2012")
    asked, children = set(query["orgUnit"]), query.get("children") == ["true"]
    units = {uid for uid, unit in world.units.items() if asked & set(unit["path"].split("/") if children else [uid])}
    periods = query.get("period") or {
        period
        for period in {key[1] for key in world.values}
        if query["startDate"][0] <= str(world.days(period)[0]) and str(world.days(period)[1]) <= query["endDate"][0]
    }
    names = ("dataElement", "period", "orgUnit", "categoryOptionCombo", "attributeOptionCombo", "value", "comment")
    found = [
        dict(zip(names, key + stored, strict=True)) | _AUDIT | {"lastUpdated": _AUDIT["created"]}
        for key, stored in world.values.items()
        if key[0] in elements and key[1] in periods and key[2] in units
    ]
    return {"dataValues": found} if found or world.release >= 43 else {}


def import_values(world, query, payload):
    if "F_DATAVALUE_ADD" not in world.authorities:
        raise Refusal(403, "Access is denied, requires one Authority from [F_DATAVALUE_ADD]")
    values, new = payload["dataValues"], world.release >= 43
    fatal, conflicts = (_faults_2_43 if new else _faults_2_42)(world, payload.get("dataSet"), values)
    rejected = sorted({index for conflict in conflicts for index in conflict.get("indexes", [])})
    counts = Counter() if fatal else Counter(ignored=len(rejected))
    store = dict(world.values) if query.get("dryRun") == ["true"] else world.values
    for index, value in enumerate([] if fatal else values):
        if index not in rejected:
            counts[_save(world, store, value, query.get("importStrategy") == ["DELETE"])] += 1
    word = "ERROR" if fatal else "WARNING" if conflicts else "SUCCESS"
    summary = {"responseType": "ImportSummary", "status": word, "conflicts": conflicts, "dataSetComplete": "false"}
    summary["importCount"] = {name: counts[name] for name in ("imported", "updated", "ignored", "deleted")}
    if world.release > 38:
        summary["rejectedIndexes"] = [] if fatal and not new else rejected
    else:
        summary["conflicts"] = [{k: v for k, v in conflict.items() if k != "indexes"} for conflict in conflicts]
    if not new:
        summary["description"] = "Import process was aborted" if fatal else "Import process completed successfully"
    status = 409 if fatal or (conflicts and not new) else 200
    return status, envelope(status, "OK" if word == "SUCCESS" else word, "See the summary.") | {"response": summary}


def _save(world, store, value, delete):
    key = (value["dataElement"], value["period"], value["orgUnit"], DEFAULT, DEFAULT)
    element, stored = world.elements[key[0]], (value["value"], value.get("comment", ""))
    keeps_zero = world.release >= 43 or element["zeroIsSignificant"] or element["aggregationType"] == "AVERAGE"
    if delete or not (float(stored[0]) or keeps_zero):
        return "deleted" if store.pop(key, None) else "ignored"
    before, store[key] = store.get(key), stored
    return "updated" if world.release >= 43 else "ignored" if before == stored else "updated" if before else "imported"


def _faults_2_42(world, data_set, values):
    if data_set and data_set not in world.data_sets:
        return True, [_conflict("E7600", "Data set not found or not accessible")]
    if data_set and not world.allows(data_set, "write"):
        return True, [_conflict("E7601", "User does not have write access for data set")]
    rules = {
        "E7610": lambda v: v["dataElement"] not in world.elements,
        "E7612": lambda v: v["orgUnit"] not in world.units,
        "E7617": lambda v: not _captured(world, v),
        "E7619": lambda v: not _NUMBER.fullmatch(v["value"]),
        "E7630": lambda v: world.settings["keyDataImportRequireCategoryOptionCombo"] and "categoryOptionCombo" not in v,
        "E7631": lambda v: (
            world.settings["keyDataImportRequireAttributeOptionCombo"] and "attributeOptionCombo" not in v
        ),
        "E7640": lambda v: data_set and _expired(world, data_set, v),
        "E7641": lambda v: data_set and _future(world, data_set, v),
        "E7642": lambda v: (v["orgUnit"], v["period"]) in world.approved,
    }
    codes = [next((code for code, broken in rules.items() if broken(value)), None) for value in values]
    return False, [
        _conflict(code, "Value refused", [index for index, found in enumerate(codes) if found == code])
        for code in sorted(set(codes) - {None})
    ]


def _faults_2_43(world, data_set, values):
    """The first rule that any value breaks sinks the payload, and names it all. A bad number is refused singly."""
    everything = list(range(len(values)))
    if not data_set:
        holders = [
            uid for uid, found in world.data_sets.items() if _members(found) & {v["dataElement"] for v in values}
        ]
        if len(holders) != 1:
            return True, [_conflict("E8002" if holders else "E8003", "Data set detection failed")]
        data_set = holders[0]
    if data_set not in world.data_sets or not world.allows(data_set, "write"):
        return True, [_conflict("E8010", "Current user cannot enter data for data set", everything)]
    found = world.data_sets[data_set]
    members, assigned = _members(found), {unit["id"] for unit in found["organisationUnits"]}
    keys = Counter((v["dataElement"], v["period"], v["orgUnit"]) for v in values)
    rules = {
        "E8011": lambda v: not _captured(world, v),
        "E8128": lambda v: keys[v["dataElement"], v["period"], v["orgUnit"]] > 1,
        "E8020": lambda v: v["dataElement"] not in members,
        "E8021": lambda v: period_type(v["period"]) != found["periodType"],
        "E8022": lambda v: v["orgUnit"] not in assigned,
        "E8030": lambda v: _closed_to_entry(world, data_set, v),
        "E8031": lambda v: not _open(world.units[v["orgUnit"]], str(world.days(v["period"])[0])),
        "E8033": lambda v: "attributeOptionCombo" in v and (v["orgUnit"], v["period"]) in world.approved,
    }
    for code, broken in rules.items():
        if offenders := [value for value in values if broken(value)]:
            conflict = _conflict(code, "Payload refused", everything)
            return True, [conflict | {"objects": {"args": _arguments(code, data_set, offenders)}}]
    bad = [index for index, value in enumerate(values) if not _NUMBER.fullmatch(value["value"])]
    return False, [_conflict("E8122", "No valid NUMBER", [index]) for index in bad]


def _arguments(code, data_set, offenders):
    """What a conflict's message is filled with. For some rules that is only the first org unit at fault."""
    if code in ("E8031", "E8033"):
        unit = offenders[0]["orgUnit"]
        return f"{unit}-[{', '.join(sorted({v['period'] for v in offenders if v['orgUnit'] == unit}))}]"
    field = {"E8011": "orgUnit", "E8022": "orgUnit", "E8020": "dataElement"}.get(code, "period")
    return f"{data_set}-[{', '.join(sorted({v[field] for v in offenders}))}]"


def _conflict(code, words, indexes=None):
    return {"objects": {}, "value": words, "errorCode": code} | ({"indexes": indexes} if indexes else {})


def _members(data_set):
    return {member["dataElement"]["id"] for member in data_set.get("dataSetElements", [])}


def _captured(world, value):
    return world.within(value["orgUnit"], world.capture)


def _future(world, data_set, value):
    """With no open future periods, a period opens when it has ended. Each one opens it a year sooner."""
    period = value["period"]
    earlier = f"{int(period[:4]) - world.data_sets[data_set].get('openFuturePeriods', 0)}{period[4:]}"
    return str(world.days(earlier)[1]) >= world.today


def _expired(world, data_set, value):
    allowed = datetime.timedelta(world.data_sets[data_set].get("expiryDays", 0))
    locked = allowed and str(world.days(value["period"])[1] + allowed) < world.today
    return locked and "F_EDIT_EXPIRED" not in world.authorities


def _closed_to_entry(world, data_set, value):
    if listed := world.data_sets[data_set].get("dataInputPeriods"):
        return value["period"] not in [entry["period"]["id"] for entry in listed]
    return _future(world, data_set, value) or _expired(world, data_set, value)


def _open(unit, day):
    return unit["openingDate"][:10] <= day <= unit.get("closedDate", "9999")[:10]
