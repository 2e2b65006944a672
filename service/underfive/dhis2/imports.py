"""Sending data values, and judging DHIS2's answer by its body.

Up to 2.42 a 409 may have saved most values and `ignored` may mean unchanged. In 2.43 a 200 may have lost some,
`imported` is always 0, and a payload refused whole may count nothing as ignored. So neither status nor counts are used.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from underfive.dhis2.client import Body, Client, Response
from underfive.vocabulary.messages import Message, joined, msg

_LOCAL = {"E8011", "E8022", "E8025", "E8030", "E8031", "E8033"}
"""The rules of 2.43 that sink a payload for the sake of some of its org units or periods."""


class _Conflict(Body):
    value: str = ""
    error_code: str = ""
    indexes: list[int] = []
    objects: dict[str, Any] = {}


class _Summary(Body):
    status: str
    description: str = ""
    conflicts: list[_Conflict] = []
    rejected_indexes: list[int] = []


@dataclass(frozen=True)
class Verdict:
    """What became of a payload."""

    aborted: bool
    """Whether nothing in it was saved, not even the values that are not refused."""
    refused: dict[int, str]
    """The reason for each value that DHIS2 pointed at, by position."""
    unplaced: list[str]
    """Complaints that point at no value, as all do in 2.38."""
    local: bool
    """Whether a part of the payload might pass by itself."""
    words: set[str]
    """The words of the complaints, among which are the ids of any org units and periods at fault."""

    @property
    def reasons(self) -> Message:
        """All the complaints."""
        return joined(dict.fromkeys([*self.unplaced, *self.refused.values()]), "; ")


def import_values(
    client: Client, data_set: str, values: Sequence[dict[str, str]], *, delete: bool, dry_run: bool
) -> Verdict:
    """Send one payload. It may be sent twice after a time-out, which does no harm: each value has its own key."""
    parameters = {"importStrategy": "DELETE" if delete else "CREATE_AND_UPDATE", "dryRun": str(dry_run).lower()}
    payload = {"dataSet": data_set, "dataValues": values}
    return judge(client, client.post("dataValueSets", payload, parameters, repeatable=True))


def judge(client: Client, response: Response) -> Verdict:
    """Read an import summary, under `response` or bare. A reply without one is an error."""
    body = response.body.get("response", response.body) if isinstance(response.body, dict) else None
    if not isinstance(body, dict) or "importCount" not in body:
        raise client.refusal(response)
    summary = client.parsed(body, _Summary, response.path)
    refused: dict[int, str] = dict.fromkeys(summary.rejected_indexes, msg("DHIS2 gave no reason."))
    unplaced = []
    for conflict in summary.conflicts:
        why = f"{conflict.error_code} {client.quoted(conflict.value)}".strip()
        refused |= dict.fromkeys(conflict.indexes, why)
        unplaced += [] if conflict.indexes else [why]
    if summary.status != "SUCCESS" and not (refused or unplaced):
        unplaced = [f"{summary.status} {client.quoted(summary.description)}".strip()]
    local = any(conflict.error_code in _LOCAL for conflict in summary.conflicts)
    words = {word for c in summary.conflicts for word in re.findall(r"\w+", f"{c.value} {c.objects.get('args', '')}")}
    return Verdict(summary.status not in ("SUCCESS", "WARNING"), refused, unplaced, local, words)
