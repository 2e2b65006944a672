"""Puts the service together."""

import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware

from underfive import logs
from underfive.api import problems, schema
from underfive.api.access import Access
from underfive.api.envelope import Envelope
from underfive.api.routes import (
    catalogue,
    datasets,
    dhis2,
    estimate,
    figures,
    health,
    jobs,
    methods,
    overview,
    page,
    results,
    vocabulary,
)
from underfive.jobs.queue import Queue
from underfive.running.pool import Pool
from underfive.settings import Settings, from_environment
from underfive.storage.database import Database
from underfive.storage.migration import open_database
from underfive.version import __version__

_SWITCH_SECONDS = 0.0002
"""How long a computing thread may keep the event loop waiting, each time that it wants to run."""

_DESCRIPTION = """Infant and child mortality for small areas, with intervals.
Open a method, choose **Try it out**, and its example runs as given.

- Rates (`imr`, `cmr`, `u5mr`, `nmr`, `pnmr`, `cdr`) are per 1,000, and `e0` is in years.
- A table is a list of rows, `{"dataset": id}` for an uploaded file, or `{"result": id}` for an earlier result.
- Every result has the same form, is stored, and can be fetched as CSV, xlsx, GeoJSON or a report.
- Read a result's `warnings` and `flags` before you use its figures.
"""


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    app.state.pool.close()


def create_app(settings: Settings, database: Database) -> FastAPI:
    """The service over a database that is already migrated."""
    app = FastAPIOffline(
        title="underfive",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"defaultModelsExpandDepth": 0, "validatorUrl": None},
        exception_handlers={
            HTTPException: problems.on_http_error,
            RequestValidationError: problems.on_invalid_parameter,
        },
    )
    app.state.database, app.state.queue = database, Queue(database)
    app.state.pool = Pool(settings)
    for routes in (estimate, methods, results, overview, figures, datasets, jobs, dhis2, catalogue, vocabulary):
        app.include_router(routes.router, responses=problems.documented())
    app.include_router(health.router)
    app.include_router(page.router)
    app.openapi = cache(lambda: schema.document(app))  # type: ignore[method-assign]

    # The last one added is the first that a request meets.
    app.add_middleware(methods.Shortcut)
    app.add_middleware(GZipMiddleware, compresslevel=1, minimum_size=1000)
    app.add_middleware(Access, settings=settings, database=database)
    app.add_middleware(Envelope, settings=settings)
    if settings.cors_origins:
        exposed = [
            "Cache-Status",
            "Content-Disposition",
            "Content-Language",
            "ETag",
            "Location",
            "Retry-After",
            "X-Request-Id",
        ]
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "PATCH", "DELETE"],
            allow_headers=["*"],
            expose_headers=exposed,
        )
    return app


def app_from_environment() -> FastAPI:
    """What each of uvicorn's processes calls."""
    settings = from_environment()
    logs.configure(settings)
    sys.setswitchinterval(_SWITCH_SECONDS)
    return create_app(settings, open_database(settings.database_url, create=False))
