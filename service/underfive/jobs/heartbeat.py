"""How workers know that one of them has died."""

import os
import socket
import time
from collections.abc import Callable

import sqlalchemy as sa

from underfive.storage.database import Database
from underfive.storage.schema import workers


class Heartbeat:
    """Counts this worker's beats and watches the others' counts, so that machines' clocks need not agree."""

    def __init__(self, database: Database, worker_id: str, timeout_seconds: float) -> None:
        self._database, self._id, self._timeout = database, worker_id, timeout_seconds
        self._host = socket.gethostname()
        self._seen: dict[str, tuple[int, float]] = {}

    def beat(self) -> None:
        """Show that this worker lives, even after it was taken for dead."""
        with self._database.write() as connection:
            self._database.insert_if_new(connection, workers, id=self._id, host=self._host, pid=os.getpid(), beats=0)
            connection.execute(workers.update().where(workers.c.id == self._id).values(beats=workers.c.beats + 1))

    def bury_dead(self, recover: Callable[[str], bool]) -> None:
        """Hand each dead worker's id to `recover`, and forget that worker once it says that all is recovered."""
        earlier, self._seen, now = self._seen, {}, time.monotonic()
        with self._database.read() as connection:
            others = connection.execute(sa.select(workers).where(workers.c.id != self._id)).all()
        for other in others:
            beats, since = earlier.get(other.id, (None, now))
            self._seen[other.id] = (other.beats, since if beats == other.beats else now)
            silent = now - self._seen[other.id][1] > self._timeout
            if (silent or (other.host == self._host and _has_exited(other.pid))) and recover(other.id):
                with self._database.write() as connection:
                    connection.execute(workers.delete().where(workers.c.id == other.id))

    def forget_silences(self) -> None:
        """Start every other worker's time-out again, after the database was away and nobody could beat."""
        self._seen = {}


def _has_exited(pid: int) -> bool:
    if os.name != "posix":
        return False
    try:
        os.kill(pid, 0)  # signal 0 only asks whether the process exists
    except ProcessLookupError:
        return True
    except PermissionError:
        pass
    return False
