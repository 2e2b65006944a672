"""Every setting, read from `UNDERFIVE_*` variables. docs/settings.md lists them."""

import difflib
import ipaddress
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Literal

import platformdirs
from pydantic import AfterValidator, BeforeValidator, Field, NonNegativeInt, PositiveFloat, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from underfive import trial
from underfive.errors import InvalidInput
from underfive.refusals import refusal
from underfive.vocabulary.messages import msg

MB = 1024**2
GB = 1024**3


def _split(value: object) -> object:
    return tuple(part.strip() for part in value.split(",") if part.strip()) if isinstance(value, str) else value


def _origins(origins: tuple[str, ...]) -> tuple[str, ...]:
    """As browsers send them."""
    return tuple(origin.lower().rstrip("/") for origin in origins)


def _prefix(value: str) -> str:
    return f"/{value.strip('/')}".rstrip("/")


CommaList = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    """The operator's choices."""

    model_config = SettingsConfigDict(
        env_prefix="UNDERFIVE_", env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    database_url: str = Field(
        default_factory=lambda: f"sqlite:///{platformdirs.user_data_path('underfive') / 'underfive.sqlite'}", repr=False
    )
    """`sqlite:///PATH` or `postgresql://USER:PASSWORD@HOST/NAME`. By default a file in the user's data folder."""
    host: str = "127.0.0.1"
    """The address to listen on."""
    port: int = Field(default=8000, ge=0, le=65535)
    """The port to listen on."""
    workers: PositiveInt = 1
    """Processes that answer HTTP."""
    job_workers: NonNegativeInt = 1
    """Processes that `underfive serve` starts to run jobs."""
    computing_processes: int = Field(default=4, ge=2)
    """Processes for heavy requests that each HTTP process may start. One owner may use all but one."""
    worker_timeout_seconds: PositiveFloat = 30
    """A job worker that is silent for this long is taken for dead, and another takes its job."""
    shutdown_seconds: PositiveInt = 30
    """How long requests under way may take to finish when the service is told to stop."""
    path_prefix: Annotated[str, BeforeValidator(_prefix)] = ""
    """The path under which a proxy publishes the service, such as `/mortality`."""
    cors_origins: Annotated[CommaList, AfterValidator(_origins)] = ()
    """Origins whose pages may call the API, with commas between."""
    allowed_hosts: CommaList = ()
    """Host names that a service without keys answers to, besides loopback; `*` for any."""
    allow_no_keys: bool = False
    """Serve on an address other than loopback although no key exists."""
    require_keys: bool = False
    """Never serve without keys, even on loopback and even if the database is lost."""
    log_format: Literal["auto", "json", "text"] = "auto"
    """`auto` writes text to a terminal and JSON lines elsewhere."""
    dhis2_connections: Path | None = None
    """The TOML file that lists DHIS2 connections."""
    retention_days: PositiveFloat | None = None
    """Results, data sets and finished jobs older than this are deleted. By default they are kept."""

    max_body_bytes: PositiveInt = 64 * MB
    """The largest JSON body."""
    max_upload_bytes: PositiveInt = 2 * GB
    """The largest upload."""
    max_unpacked_bytes: PositiveInt = 8 * GB
    """The largest size that a gzip or zip file may unpack to."""
    max_in_memory_bytes: PositiveInt = 256 * MB
    """The largest unpacked size of a file that must be read whole: a workbook or GeoJSON."""
    max_memory_bytes: PositiveInt = 4 * GB
    """The most memory that one heavy request or job may take."""
    max_columns: PositiveInt = 20_000
    """The most columns in a table."""
    max_nesting: PositiveInt = 32
    """The deepest nesting of lists and objects in JSON."""
    max_rows: PositiveInt = 5_000_000
    """The most rows in a table that a method holds in memory. `tabulations` streams, and has no such limit."""
    max_result_rows: PositiveInt = 2_000_000
    """The most rows in all the tables of a result together."""
    max_replicates: PositiveInt = 2_000
    """The most bootstrap replicates or simulation runs."""
    max_years: PositiveInt = 100
    """The most years in a series."""
    max_space_time_areas: PositiveInt = 10_000
    """The most areas in a space-time model."""
    max_simulated_values: PositiveInt = 200_000_000
    """The most values that a request may simulate or resample, such as replicates × areas."""
    max_requests_per_minute: NonNegativeInt = 6_000
    """Requests that an owner with a key may make to each HTTP process; 0 for no limit."""
    max_storage_bytes: PositiveInt = 20 * GB
    """What one owner may store, results and data sets together."""
    max_running_jobs: PositiveInt = 10
    """Jobs that one owner may have waiting or running."""

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Make these the settings that `current()` gives inside the block."""
        token = _applied.set(self)
        try:
            yield
        finally:
            _applied.reset(token)


_applied: ContextVar[Settings | None] = ContextVar("settings", default=None)


def from_environment() -> Settings:
    """Read the variables now, and name any that is wrong."""
    try:
        return Settings()
    except ValidationError as error:
        named = {f"UNDERFIVE_{str(item['loc'][0]).upper()}": item for item in error.errors()}
        raise InvalidInput([refusal(name, item, "invalid_setting") for name, item in named.items()]) from None


def misspelt_variables() -> dict[str, str]:
    """Variables that are nearly a setting, each with that setting. Others may be the operator's own, such as tokens."""
    known = [name.upper() for name in Settings.model_fields]
    given = {name.removeprefix("UNDERFIVE_") for name in os.environ if name.startswith("UNDERFIVE_")}
    near = {name: difflib.get_close_matches(name, known, n=1, cutoff=0.75) for name in sorted(given - set(known))}
    return {f"UNDERFIVE_{name}": f"UNDERFIVE_{meant[0]}" for name, meant in near.items() if meant}


_at_first_use = cache(from_environment)


def current() -> Settings:
    """The settings in force."""
    return _applied.get() or _at_first_use()


def check_limit(setting: str, amount: float, what: str, field: str | None = None) -> None:
    """Refuse work past a limit, as in `check_limit("max_replicates", 9000, msg("replicates"), "replicates")`.

    `what` is a plural noun phrase that follows the amount.
    """
    limit = getattr(current(), setting)
    if amount > limit:
        raise InvalidInput.of(
            "limit_exceeded",
            msg(
                "This request needs {amount:,.0f} {what}, and the limit is {limit:,}. "
                "Ask for less or split the request, or ask the operator to raise {variable}.",
                amount=amount,
                what=what,
                limit=limit,
                variable=f"UNDERFIVE_{setting.upper()}",
            ),
            field=field,
        )
    trial.expect(setting, amount)


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    """Whether a host name or address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
