"""The account of a run: what was pulled, and what became of every value."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from underfive.dhis2.estimates import Estimate
from underfive.dhis2.estimating import Computed, Estimator
from underfive.dhis2.outputs import Target
from underfive.dhis2.plan import Change, Plan
from underfive.dhis2.server import Server
from underfive.errors import Notice, listing
from underfive.tables.sources.dhis2.periods import number_of
from underfive.tables.sources.dhis2.source import org_unit_of
from underfive.vocabulary.messages import msg

_STATUSES = ("to_write", "written", "unchanged", "held_back", "refused")
_STALE_STATUSES = ("to_delete", "deleted", "kept", "refused")


def report_of(
    estimator: Estimator,
    server: Server,
    target: Target,
    plan: Plan,
    *,
    pushed: bool,
    boundaries: str | None,
    notices: Sequence[Notice],
) -> dict[str, Any]:
    """Plain data and messages, with links that are relative to the service's root."""
    changes = [change for _, change in plan.estimates]
    in_place = any(change.status in ("written", "unchanged") for change in changes)
    sound = not (plan.complaints or plan.stops or any(change.needs_action for change in plan.changes))
    of_results = [
        Notice.restored(warning) for computed in estimator.computed for warning in computed.result["warnings"]
    ]
    every = [*plan.stops, *notices, *estimator.notices, *of_results, *plan.notices, *_plan_notices(plan)]
    ours = [notice for notice in every if org_unit_of(notice.area or "") not in target.hierarchy.above]
    built = server.info.analytics_built
    return {
        "status": "preview" if not pushed else "published" if sound and in_place else "incomplete",
        "stopped": pushed and bool(plan.stops),
        "connection": estimator.recipe.pipeline.connection,
        "version": server.info.version,
        "calendar": server.years.calendar,
        "analytics_built_at": built.isoformat(timespec="seconds") if built else None,
        "periods": [period.label for period in estimator.pulled.periods],
        "data_set": target.outputs.data_set,
        "boundaries": boundaries,
        "results": [_result(computed, boundaries, target.hierarchy.level) for computed in estimator.computed],
        "completeness": _completeness(estimator, plan),
        "counts": {"estimates": _counts(changes, _STATUSES), "stale": _counts(plan.stale, _STALE_STATUSES)},
        "estimates": [_estimate(estimate, change) for estimate, change in plan.estimates],
        "stale": [_stale(change, target) for change in plan.stale],
        "warnings": [vars(notice) for notice in dict.fromkeys(ours)],
    }


def _outcome(change: Change) -> dict[str, Any]:
    return {"status": change.status, "reason": change.reason}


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


def _completeness(estimator: Estimator, plan: Plan) -> list[dict[str, Any]]:
    """The reporting rates. Their `status` is null where the data set has no element for them."""
    units, rows = estimator.pulled.hierarchy.units, []
    for (uid, period), rate in estimator.counts.reporting.items():
        change = plan.reporting.get((uid, period))
        outcome = _outcome(change) if change else {"status": None, "reason": None}
        rows.append({"org_unit": uid, "name": units[uid].name, "period": period, "percent": rate} | outcome)
    return rows


def _estimate(estimate: Estimate, change: Change) -> dict[str, Any]:
    unit, year = estimate.unit, estimate.year
    place = {"org_unit": unit.id, "name": unit.name, "level": unit.level, "year": number_of(year), "period": year.label}
    figures = {name: estimate.row[name] for name in ("indicator", "value", "lower", "upper", "flags")}
    return place | {"measure": estimate.measure} | figures | {"reporting": estimate.reporting} | _outcome(change)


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
