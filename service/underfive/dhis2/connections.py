"""The operator's file of DHIS2 servers. Nothing read here is ever quoted in an error, since it may be a secret."""

import base64
import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import httpx
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from underfive import settings
from underfive.errors import Fault, InvalidInput, Unavailable, suggestion
from underfive.refusals import reason
from underfive.vocabulary.messages import joined, msg

SETTING = "UNDERFIVE_DHIS2_CONNECTIONS"


@dataclass(frozen=True)
class Credentials:
    """The value of the Authorization header, and the texts that must never be shown."""

    header: str = field(repr=False)
    secrets: tuple[str, ...] = field(repr=False)


class Connection(BaseModel):
    """One table of the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    name: str
    url: str
    token_env: str | None = None
    token_file: Path | None = None
    username: str | None = None
    """If given, the token is this user's password."""
    owners: list[str] = ["local"]
    timeout_seconds: float = Field(default=120, gt=0, le=3600)
    retries: int = Field(default=3, ge=0, le=10)
    backoff_seconds: float = Field(default=1, ge=0, le=60)

    @field_validator("url")
    @classmethod
    def _base(cls, text: str) -> str:
        try:
            url = httpx.URL(text)
        except httpx.InvalidURL:
            url = httpx.URL()
        if url.scheme not in ("http", "https") or not url.host or url.userinfo or url.query or url.fragment:
            raise ValueError(msg("Write it like https://dhis2.example.org/dhis, with no user, password or query."))
        return re.sub(r"(/api(/\d+)?)?/*$", "", str(url))

    @field_validator("token_env")
    @classmethod
    def _variable(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Z_][A-Z0-9_]*", name):
            raise ValueError(msg("Give the name of a variable, in capitals, and put the token in that variable."))
        return name

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.token_env is None) == (self.token_file is None):
            raise ValueError(msg("Give either token_env or token_file."))
        return self

    def credentials(self) -> Credentials:
        """Read the token now, so that a renewed file needs no restart."""
        source = self.token_env or "token_file"
        try:
            token = self.token_file.read_text("utf-8-sig") if self.token_file else os.environ[str(self.token_env)]
        except (OSError, KeyError, UnicodeError):
            token = ""
        token = token.strip("\r\n") if self.username else token.strip()
        if not token or not (self.username or re.fullmatch(r"[!-~]+", token)):
            message = msg(
                "The connection {name} finds no token in {source}. Put the token there, and nothing else.",
                name=self.name,
                source=source,
            )
            raise Unavailable.of("dhis2_no_token", message)
        if self.username is None:
            return Credentials(f"ApiToken {token}", (token,))
        encoded = base64.b64encode(f"{self.username}:{token}".encode()).decode()
        return Credentials(f"Basic {encoded}", (encoded, token))


def granted(owner: str) -> dict[str, Connection]:
    """The connections that an owner may use."""
    path = settings.current().dhis2_connections
    if path is None:
        return {}
    try:
        tables = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError:
        raise Unavailable.of(
            "dhis2_connections", msg("The file that {setting} names cannot be read.", setting=SETTING)
        ) from None
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        what = msg("The file that {setting} names is not a valid TOML file.", setting=SETTING)
        where = msg("See line {line}.", line=line[1]) if line else ""
        raise Unavailable.of("dhis2_connections", joined([what, where])) from None
    connections = [_connection(name, table, path.parent) for name, table in tables.items()]
    return {connection.name: connection for connection in connections if owner in connection.owners}


def find_connection(name: str, owner: str) -> Connection:
    """A connection by name. One that is not granted to the owner looks the same as one that does not exist."""
    connections = granted(owner)
    if name not in connections:
        hint = suggestion(name, connections) or msg(
            "The operator lists connections and their owners in the file that {setting} names.", setting=SETTING
        )
        message = joined(
            [msg("There is no connection {name!r} for the owner {owner!r}.", name=name, owner=owner), hint]
        )
        raise InvalidInput.of("unknown_connection", message, field="connection")
    return connections[name]


def _connection(name: str, table: Any, folder: Path) -> Connection:
    if not isinstance(table, dict):
        message = msg(
            "In the file that {setting} names, start each connection with a line like [hmis].", setting=SETTING
        )
        raise Unavailable.of("dhis2_connections", message)
    if isinstance(table.get("token_file"), str):
        table["token_file"] = folder / table["token_file"]
    try:
        return Connection.model_validate(table | {"name": name})
    except ValidationError as error:
        faults = []
        for item in error.errors(include_input=False):
            why = reason(item)
            if item["type"] == "extra_forbidden":
                why = joined(
                    [
                        msg("There is no such option."),
                        suggestion(str(item["loc"][0]), list(Connection.model_fields)[1:]),
                    ]
                )
            place = ".".join([name, *map(str, item["loc"])])
            message = msg(
                "In the file that {setting} names, {place} is wrong. {why}", setting=SETTING, place=place, why=why
            )
            faults.append(Fault("dhis2_connections", message))
        raise Unavailable(faults) from None
