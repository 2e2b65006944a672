"""Who may see what `setup` makes. A new object that DHIS2 shares by its own rules may be hidden from everyone."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from underfive.dhis2.server import User
from underfive.errors import Notice, listing
from underfive.vocabulary.messages import msg

_PUBLIC_ADD = {
    "dataElements": "F_DATAELEMENT_PUBLIC_ADD",
    "dataSets": "F_DATASET_PUBLIC_ADD",
    "maps": "F_MAP_PUBLIC_ADD",
    "visualizations": "F_VISUALIZATION_PUBLIC_ADD",
    "dashboards": "F_DASHBOARD_PUBLIC_ADD",
}
# Reading and writing the object itself, and then reading and writing its data.
_NOTHING, _VIEW, _EDIT, _EDIT_AND_CAPTURE = "--------", "r-------", "rw------", "rwrw----"


@dataclass(frozen=True)
class Sharing:
    """The pipeline's user may edit. The user groups may view, or if there are none, everyone who is logged in."""

    user: User
    user_groups: Sequence[str]

    def of(self, kind: str) -> dict[str, Any]:
        """The `sharing` of a new object, such as one of the `dataSets`."""
        return {
            "public": _VIEW if not self.user_groups and self.user.has(_PUBLIC_ADD[kind]) else _NOTHING,
            "users": {self.user.id: {"id": self.user.id, "access": _EDIT_AND_CAPTURE if kind == "dataSets" else _EDIT}},
            "userGroups": {uid: {"id": uid, "access": _VIEW} for uid in self.user_groups},
        }

    def with_capture(self, existing: dict[str, Any]) -> dict[str, Any]:
        """An existing data set's `sharing`, in which the pipeline's user may also enter data."""
        return existing | {"users": (existing.get("users") or {}) | self.of("dataSets")["users"]}

    def notices(self, kinds: Collection[str]) -> list[Notice]:
        """A warning if objects of these kinds were made that nobody else can see."""
        lacking = [_PUBLIC_ADD[kind] for kind in kinds if not (self.user_groups or self.user.has(_PUBLIC_ADD[kind]))]
        message = msg(
            "Some of the new objects are private, so other users cannot see the rates. This user lacks the authority "
            "{names}. Share them in DHIS2.",
            names=listing(lacking),
        )
        return [Notice("private_outputs", message)] if lacking else []
