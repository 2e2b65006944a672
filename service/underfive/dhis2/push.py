"""Carrying out a plan: a dry run, the writes and deletions, and a reading back that has the last word."""

from collections.abc import Sequence

from underfive import progress
from underfive.dhis2.client import Client, chunked
from underfive.dhis2.imports import Verdict, import_values
from underfive.dhis2.outputs import Target
from underfive.dhis2.plan import Change, Plan, is_stored, key_of, published
from underfive.errors import Fault, Unavailable
from underfive.vocabulary.messages import joined, msg

CHANGES_PER_BATCH = 333
"""About 1,000 values. An estimate and its bounds always travel together."""
MAX_DRY_RUNS = 10


def push(client: Client, target: Target, plan: Plan) -> None:
    """Write and delete what the plan says, and note in it what became of each change."""
    writes = [change for _, change in plan.estimates if change.status == "to_write"]
    deletions = [change for change in plan.stale if change.status == "to_delete"]
    batches = [
        _Batch(client, target, some) for changes in (writes, deletions) for some in chunked(changes, CHANGES_PER_BATCH)
    ]
    if not batches:
        return
    for done, batch in enumerate(batches):
        progress.report(0.6 + 0.15 * done / len(batches), "dry run")
        batch.rehearse()
    try:
        for done, batch in enumerate(batches):
            progress.report(0.75 + 0.2 * done / len(batches), "writing")
            batch.send(dry_run=False)
        stored = published(client, target)
    except Unavailable as error:
        advice = msg(
            "Publishing was interrupted, and some values may have been written. "
            "Run it again: it sends only the values that still differ."
        )
        raise Unavailable([*error.faults, Fault("dhis2_push_broke_off", advice)]) from None
    for batch in batches:
        plan.complaints += batch.complaints
        for change in batch.pending:
            if change.status == "to_write" and all(is_stored(value, stored) for value in change.values):
                change.status = "written"
            elif change.status == "to_delete" and not any(key_of(value) in stored for value in change.values):
                change.status = "deleted"
            else:
                change.refuse(
                    "; ".join(batch.complaints) or msg("DHIS2 reported success, but the stored value did not change.")
                )


class _Batch:
    """Changes of one kind that go in one payload."""

    def __init__(self, client: Client, target: Target, changes: Sequence[Change]) -> None:
        self._client, self._data_set, self._changes = client, target.outputs.data_set, changes
        self._delete = changes[0].status == "to_delete"
        self.complaints: list[str] = []

    @property
    def pending(self) -> list[Change]:
        return [change for change in self._changes if change.status != "refused"]

    def rehearse(self) -> None:
        """Take out what DHIS2 would refuse. 2.43 stops at the first kind of fault, so the rest is tried again."""
        for _ in range(MAX_DRY_RUNS):
            verdict = self.send(dry_run=True)
            if verdict is None or not verdict.aborted:
                return

    def send(self, dry_run: bool) -> Verdict | None:
        """Send what is not refused yet, if anything, and mark what DHIS2 refuses now."""
        owners = [change for change in self.pending for _ in change.values]
        if not owners:
            return None
        values = [value for change in self.pending for value in change.values]
        verdict = import_values(self._client, self._data_set, values, delete=self._delete, dry_run=dry_run)
        named = {position: why for position, why in verdict.refused.items() if 0 <= position < len(owners)}
        for position, why in named.items():
            owners[position].refuse(why)
        self.complaints = list(dict.fromkeys([*self.complaints, *verdict.unplaced]))
        if verdict.aborted and not (dry_run and named):
            reasons = joined(dict.fromkeys([*verdict.unplaced, *verdict.refused.values()]), "; ")
            for change in self.pending:
                change.refuse(msg("DHIS2 refused all the values that were sent with it: {reasons}", reasons=reasons))
        return verdict
