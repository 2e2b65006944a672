"""`underfive serve`, `worker` and `openapi`."""

import argparse
import logging
import os
import signal
import socket
import sqlite3
import sys
import tempfile
import threading
from contextlib import ExitStack
from typing import TYPE_CHECKING

from underfive.commands import Subparsers, configured_database
from underfive.errors import Forbidden, Unavailable
from underfive.vocabulary.messages import msg, tr

if TYPE_CHECKING:
    from underfive.settings import Settings
    from underfive.storage.database import Database

_FLAGS = ("host", "port", "workers", "job_workers", "allow_no_keys", "require_keys")


def add_parser(subparsers: Subparsers) -> None:
    """Add the commands. Each flag stands for the setting of the same name."""
    serve = subparsers.add_parser("serve", help=tr("start the service, with a worker for jobs"))
    serve.add_argument("--host", help=tr("the address to listen on (default 127.0.0.1; any other needs a key)"))
    serve.add_argument("--port", type=int, help=tr("the port (default 8000)"))
    serve.add_argument("--workers", type=int, help=tr("processes that answer HTTP (default 1)"))
    serve.add_argument("--job-workers", type=int, help=tr("processes that run jobs (default 1)"))
    serve.add_argument("--allow-no-keys", action="store_true", default=None, help=tr("let anyone who can connect in"))
    serve.add_argument("--require-keys", action="store_true", default=None, help=tr("refuse to start without a key"))
    serve.set_defaults(handler=_serve)

    worker = subparsers.add_parser("worker", help=tr("run jobs from the database, here or on another machine"))
    worker.add_argument("--attached", action="store_true", help=argparse.SUPPRESS)
    worker.set_defaults(handler=_worker)

    subparsers.add_parser("openapi", help=tr("print the API's schema")).set_defaults(handler=_openapi)


def _serve(options: argparse.Namespace) -> None:
    # Through the environment, so that every child process has the same settings.
    os.environ.update({f"UNDERFIVE_{f.upper()}": str(v) for f in _FLAGS if (v := getattr(options, f)) is not None})

    import uvicorn

    from underfive import logs
    from underfive.jobs.supervisor import background_work
    from underfive.settings import current, misspelt_variables

    settings = current()
    logs.configure(settings)
    for name, meant in misspelt_variables().items():
        logs.event("unknown_setting", logging.WARNING, variable=name, nearest=meant)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # uvicorn raises it again once requests have finished
    with ExitStack() as stack:
        port = _free_port(settings.host, settings.port)
        database = stack.enter_context(configured_database())
        _require_keys(settings, database)
        _warn_of_sqlite(database)
        if settings.workers > 1:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(background_work(database, settings))
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        url = f"http://{host}:{port}{settings.path_prefix}"
        logs.event("starting", page=f"{url}/", docs=f"{url}/docs", database=str(database.file or "PostgreSQL"))
        uvicorn.run(
            "underfive.api.app:app_from_environment",
            factory=True,
            host=settings.host,
            port=port,
            workers=settings.workers,
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=settings.shutdown_seconds,
            timeout_worker_healthcheck=60,
        )


def _require_keys(settings: "Settings", database: "Database") -> None:
    from underfive.settings import is_loopback
    from underfive.storage import keys

    if keys.listed(database):
        return
    if settings.require_keys:
        message = msg(
            "Keys are required, and the database holds none. If it should, check that it has not been lost. "
            "Otherwise make one with `underfive keys create OWNER`."
        )
        raise Forbidden.of("keys_required", message)
    if not (is_loopback(settings.host) or settings.allow_no_keys):
        message = msg(
            "No key exists, so anyone who can reach {host} could read and delete every record. Make one "
            "with `underfive keys create OWNER`, or pass --allow-no-keys if something else guards the service.",
            host=settings.host,
        )
        raise Forbidden.of("keys_required", message)


def _warn_of_sqlite(database: "Database") -> None:
    from underfive import logs
    from underfive.storage.database import has_wal_reset_bug

    if database.file and has_wal_reset_bug():
        advice = (
            "This SQLite can, very rarely, damage the file. "
            "Keep backups, and use SQLite 3.51.3 or later, or PostgreSQL."
        )
        logs.event("sqlite_wal_reset_bug", logging.WARNING, version=sqlite3.sqlite_version, advice=advice)


def _free_port(host: str, port: int) -> int:
    """The port, or for 0 any free one. Tried before a worker starts, which might take up a job only to drop it."""
    try:
        family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        message = msg(
            "Can't listen on {host}, port {port}: {cause}. Choose another --port or --host.",
            host=host,
            port=port,
            cause=why,
        )
        raise Unavailable.of("cannot_listen", message) from None


def _worker(options: argparse.Namespace) -> None:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    if options.attached:
        threading.Thread(target=_stop_at_end_of_input, args=(stop,), daemon=True).start()

    from underfive import logs
    from underfive.jobs.worker import work
    from underfive.running.memory import limit_memory
    from underfive.running.priority import give_way
    from underfive.settings import current

    logs.configure(current())
    limit_memory(current())
    give_way()
    with configured_database(create=not options.attached) as database:
        work(database, current(), stop)
    os._exit(0)  # a job's thread can't be stopped, and the next worker takes that job up


def _stop_at_end_of_input(stop: threading.Event) -> None:
    os.read(sys.stdin.fileno(), 1)
    stop.set()
    threading.Event().wait(5)
    os._exit(0)  # in case the worker is still waiting for its database


def _openapi(_: argparse.Namespace) -> None:
    import orjson

    from underfive.api.app import create_app
    from underfive.settings import Settings
    from underfive.storage.database import Database

    schema = create_app(Settings(), Database("sqlite:///never-opened")).openapi()
    sys.stdout.buffer.write(orjson.dumps(schema, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
