"""Carrying out a plan: a dry run, the writes and deletions, and a reading back that has the last word."""

from collections.abc import Sequence

from underfive import progress
from underfive.dhis2.client import Client, chunked
from underfive.dhis2.imports import Verdict, import_values
from underfive.dhis2.outputs import Target
from underfive.dhis2.plan import Change, Plan, is_stored, key_of, published
from underfive.dhis2.server import Server
from underfive.errors import Fault, Unavailable
from underfive.vocabulary.messages import msg

CHANGES_PER_BATCH = 333
"""About 1,000 values. An estimate and its bounds always travel together."""


def push(client: Client, target: Target, server: Server, plan: Plan) -> None:
    """Write and delete what the plan says, and note in it what became of each change."""
    kinds = [[change for change in plan.changes if change.status == status] for status in ("to_write", "to_delete")]
    batches = [_Batch(client, target, some) for changes in kinds for some in chunked(changes, CHANGES_PER_BATCH)]
    if not batches:
        return
    for done, batch in enumerate(batches):
        batch.rehearse(0.6 + 0.15 * done / len(batches))
    try:
        for done, batch in enumerate(batches):
            progress.report(0.75 + 0.2 * done / len(batches), "writing")
            batch.write()
        stored = published(client, target, server)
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
        self._client, self._target, self._changes = client, target, changes
        self._delete = changes[0].status == "to_delete"
        self.complaints: list[str] = []

    @property
    def pending(self) -> list[Change]:
        return _pending(self._changes)

    def rehearse(self, share_done: float) -> None:
        """Take out what DHIS2 would refuse.

        2.43 stops at the first rule that is broken, and then blames every value. The values at fault are found from
        the org units and periods that it names, or else by halving the payload. Each round refuses or splits something.
        """
        waiting = [self.pending]
        while waiting:
            progress.report(share_done, "dry run")
            changes = waiting.pop()
            verdict = self._send(changes, dry_run=True)
            if not verdict.aborted:
                continue
            if verdict.local and (named := _named(changes, verdict)):
                _refuse(named, verdict.reasons)
                waiting += [rest] if (rest := _pending(changes)) else []
            elif verdict.local and len(changes) > 1:
                changes.sort(key=lambda change: change.values[0]["period"])
                waiting += [changes[: len(changes) // 2], changes[len(changes) // 2 :]]
            else:
                _refuse(changes, verdict.reasons)

    def write(self) -> None:
        """Send what is not refused yet, if anything."""
        if (changes := self.pending) and (verdict := self._send(changes, dry_run=False)).aborted:
            _refuse(
                changes, msg("DHIS2 refused all the values that were sent with it: {reasons}", reasons=verdict.reasons)
            )

    def _send(self, changes: Sequence[Change], dry_run: bool) -> Verdict:
        """Send changes, and mark those that DHIS2 refuses singly."""
        owners = [change for change in changes for _ in change.values]
        values = [value | self._target.combos(value["dataElement"]) for change in changes for value in change.values]
        verdict = import_values(
            self._client, self._target.outputs.data_set, values, delete=self._delete, dry_run=dry_run
        )
        for position, why in verdict.refused.items():
            if not verdict.aborted and 0 <= position < len(owners):
                owners[position].refuse(why)
        self.complaints = list(dict.fromkeys([*self.complaints, *verdict.unplaced]))
        return verdict


def _pending(changes: Sequence[Change]) -> list[Change]:
    return [change for change in changes if change.status != "refused"]


def _named(changes: Sequence[Change], verdict: Verdict) -> list[Change]:
    """The changes whose org unit and period a refusal names. It may name only org units, or only periods."""
    fields = [
        name for name in ("orgUnit", "period") if any(change.values[0][name] in verdict.words for change in changes)
    ]
    return [change for change in changes if fields and all(change.values[0][name] in verdict.words for name in fields)]


def _refuse(changes: Sequence[Change], reason: str) -> None:
    for change in changes:
        change.refuse(reason)
