"""The account of a run: what was pulled, and what became of every value."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from underfive.dhis2.estimating import Computed, Estimator
from underfive.dhis2.outputs import Target
from underfive.dhis2.plan import Change, Estimate, Plan
from underfive.dhis2.pull import Pulled
from underfive.dhis2.server import SystemInfo
from underfive.errors import Notice, listing
from underfive.tables.sources.dhis2.completeness import reporting_rates
from underfive.tables.sources.dhis2.reply import read_reply
from underfive.vocabulary.messages import msg, translate

_STATUSES = ("to_write", "written", "unchanged", "held_back", "refused")
_STALE_STATUSES = ("to_delete", "deleted", "kept", "refused")


def report_of(
    estimator: Estimator,
    info: SystemInfo,
    target: Target,
    plan: Plan,
    *,
    pushed: bool,
    boundaries: str | None,
    notices: Sequence[Notice],
) -> dict[str, Any]:
    """Plain data, with links that are relative to the service's root."""
    changes = [change for _, change in plan.estimates]
    in_place = any(change.status in ("written", "unchanged") for change in changes)
    sound = not plan.complaints and not any(change.needs_action for change in [*changes, *plan.stale])
    of_results = [
        Notice.restored(warning) for computed in estimator.computed for warning in computed.result["warnings"]
    ]
    built = info.analytics_built
    return {
        "status": "preview" if not pushed else "published" if sound and in_place else "incomplete",
        "connection": estimator.recipe.pipeline.connection,
        "version": info.version,
        "analytics_built_at": built.isoformat(timespec="seconds") if built else None,
        "periods": [period.label for period in estimator.pulled.periods],
        "data_set": target.outputs.data_set,
        "boundaries": boundaries,
        "results": [_result(computed, boundaries, target.hierarchy.level) for computed in estimator.computed],
        "completeness": _completeness(estimator.pulled),
        "counts": {"estimates": _counts(changes, _STATUSES), "stale": _counts(plan.stale, _STALE_STATUSES)},
        "estimates": [_estimate(estimate, change) for estimate, change in plan.estimates],
        "stale": [_stale(change, target) for change in plan.stale],
        "warnings": [_warning(notice) for notice in dict.fromkeys([*notices, *of_results, *_plan_notices(plan)])],
    }


def _warning(notice: Notice) -> dict[str, Any]:
    return {"code": notice.code, "message": str(translate(notice.message)), "area": notice.area}


def _outcome(change: Change) -> dict[str, Any]:
    return {"status": change.status, "reason": change.reason and str(translate(change.reason))}


def _counts(changes: Sequence[Change], statuses: Sequence[str]) -> dict[str, int]:
    found = Counter[str](change.status for change in changes)
    return {status: found[status] for status in statuses}


def _result(computed: Computed, boundaries: str | None, level: int) -> dict[str, Any]:
    url = f"/v1/results/{computed.result['id']}"
    mapped = f"&boundaries={boundaries}" if boundaries and computed.level == level else ""
    return {
        "id": computed.result["id"],
        "method": computed.result["method"],
        "level": computed.level,
        "period": computed.period.label,
        "cached": computed.cached,
        "url": url,
        "report_url": f"{url}?format=html{mapped}",
    }


def _completeness(pulled: Pulled) -> list[dict[str, Any]]:
    rates, names = reporting_rates(read_reply(pulled.reply(pulled.periods), "analytics")), pulled.hierarchy.names
    return [
        {"org_unit": uid, "name": names[uid], "period": period, "percent": rate}
        for (uid, period), rate in (rates or {}).items()
    ]


def _estimate(estimate: Estimate, change: Change) -> dict[str, Any]:
    unit = estimate.unit
    place = {"org_unit": unit.id, "name": unit.name, "level": unit.level, "year": estimate.year}
    figures = {name: estimate.row[name] for name in ("indicator", "value", "lower", "upper", "flags")}
    return place | figures | _outcome(change)


def _stale(change: Change, target: Target) -> dict[str, Any]:
    old = change.values[0]
    return {
        "org_unit": old["orgUnit"],
        "name": target.hierarchy.units[old["orgUnit"]].name,
        "period": old["period"],
        "element": target.wanted[old["dataElement"]]["code"],
        "value": old["value"],
    } | _outcome(change)


def _plan_notices(plan: Plan) -> list[Notice]:
    notices = [
        Notice("import_conflict", msg("DHIS2 objected: {why}. Correct that and run again.", why=why))
        for why in plan.complaints
    ]
    if kept := sum(change.status == "kept" for change in plan.stale):
        message = msg(
            "{count:,} published values are now suppressed or gone, but DHIS2 still shows them. "
            'To remove them, set output.stale to "delete".',
            count=kept,
        )
        notices.append(Notice("stale_values_kept", message))
    if plan.untouched:
        periods = listing(sorted({value.period for value in plan.untouched}))
        message = msg(
            "The data set holds {count:,} values of other years, levels or indicators ({periods}). This run neither "
            "renews nor deletes them. If they are no longer wanted, delete them in DHIS2.",
            count=len(plan.untouched),
            periods=periods,
        )
        notices.append(Notice("other_values", message))
    return notices
