"""The processes that do heavy work for one HTTP process."""

import asyncio
import logging
import multiprocessing
import signal
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import forkserver
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from anyio import to_thread
from pebble import ProcessExpired, ProcessPool

from underfive import logs, trial
from underfive.errors import Unavailable
from underfive.running import pooled
from underfive.running.library import Library
from underfive.running.memory import out_of_memory
from underfive.running.turns import Turns
from underfive.settings import Settings
from underfive.vocabulary.languages import current_language
from underfive.vocabulary.messages import msg

T = TypeVar("T")

_START_METHOD = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"


class Pool:
    """Runs `task(library, *arguments)`, where the task is a function at the top of a module.

    Each process is a pebble pool of its own, so that one which is killed, or is sent a large body, holds up no other.
    They are forked when first needed from a process that has done the imports, and kept while they end their tasks.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._turns = settings, Turns(settings.computing_processes)
        self._idle: list[ProcessPool] = []
        self._heavy: Counter[tuple[str, str]] = Counter()
        self._trials: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._context: Any = multiprocessing.get_context(_START_METHOD)
        self._context.set_forkserver_preload(["underfive.running.preload"])

    def warm_up(self) -> None:
        """Start the imports in the background, so that the first heavy request need not wait some seconds for them."""
        if _START_METHOD == "forkserver":
            forkserver.ensure_running()

    async def tried(self, library: Library, task: Callable[..., T], *arguments: object) -> T:
        """Run a task in a thread, one at a time for each owner. Raises `trial.Heavy` if it belongs in a process."""

        def attempt() -> T:
            with trial.on_trial():
                return task(library, *arguments)

        async with self._trials.setdefault(library.owner, asyncio.Lock()):
            return await to_thread.run_sync(attempt)

    def is_busy_with(self, owner: str, kind: str) -> bool:
        """Whether the owner has heavy work of this kind under way, so that more of it is not worth a trial."""
        return (owner, kind) in self._heavy

    async def run(self, library: Library, task: Callable[..., T], *arguments: object, kind: str = "") -> T:
        """Run a task in a process, in the owner's turn. Cancelling the call ends that process."""
        self._heavy[library.owner, kind] += 1
        try:
            async with self._turns.taken(library.owner):
                result: T = await self._in_process((library.owner, current_language(), task, arguments))
                return result
        finally:
            self._heavy -= Counter([(library.owner, kind)])

    async def _in_process(self, order: tuple[Any, ...]) -> Any:
        process = self._take()
        try:
            # The first one waits for the imports, so not on the event loop.
            future = await to_thread.run_sync(process.schedule, pooled.perform, order)
            result, error, outgrown = await asyncio.wrap_future(future)
        except BaseException as ending:
            _end(process)
            if isinstance(ending, ProcessExpired | BrokenProcessPool):
                raise _why_it_died(getattr(ending, "exitcode", None)) from None
            raise
        if outgrown:
            _end(process)
        else:
            self._idle.append(process)
        if error:
            raise error
        return result

    def _take(self) -> ProcessPool:
        while self._idle:
            if (process := self._idle.pop()).active:
                return process
            _end(process)
        return ProcessPool(1, initializer=pooled.start, initargs=[self._settings], context=self._context)

    def close(self) -> None:
        """End the idle processes. The busy ones end as their requests are cancelled."""
        while self._idle:
            _end(self._idle.pop())


def _end(process: ProcessPool) -> None:
    def end() -> None:
        process.stop()  # type: ignore[no-untyped-call]
        process.join()

    threading.Thread(target=end).start()


def _why_it_died(exit_code: int | None) -> Exception:
    logs.event("computing_process_died", logging.ERROR, exit_code=exit_code)
    if exit_code in (-9, -signal.SIGABRT):  # how Linux, and compiled libraries, end a process that is short of memory
        return out_of_memory()
    message = msg("The computation was stopped before it ended. Try again, and tell the operator if it happens again.")
    return Unavailable.of("computation_stopped", message)
