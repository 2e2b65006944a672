"""HTTP to one DHIS2 server: no redirects, bounded time and retries, and errors in words without the token."""

import ipaddress
import ssl
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any, Self, TypeVar

import httpx
import orjson
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError
from pydantic.alias_generators import to_camel

from underfive.dhis2.connections import Connection
from underfive.errors import Unavailable
from underfive.settings import MB
from underfive.version import __version__
from underfive.vocabulary.messages import joined, msg

T = TypeVar("T")
Parameters = Mapping[str, str | int | Sequence[str]]

PAGE_SIZE = 1000
IDS_PER_URL = 60
"""Keeps a URL near 2 kB where web servers commonly refuse 8."""
MAX_REPLY_BYTES = 512 * MB
MAX_WAIT_SECONDS = 60

_PASSING = {429, 502, 503, 504}
_ADVICE: dict[int | str, str] = {
    400: msg("If the message is about a checksum, the token is mistyped or cut short. Copy it again."),
    401: msg(
        "Check the credentials. A token expires after 30 days by default, and may be limited by address or method. "
        "It can also fail if its owner uses two-factor login."
    ),
    403: msg("Give the user the authority or the sharing that it lacks. A token may also be limited to reading."),
    404: msg("Check the connection's url, including any path such as /dhis."),
    "E2010": msg("Share the data set with the user, with the right to view its data."),
    "E2012": msg("Give the user that org unit for both data capture and data analysis, or set root."),
    "E7115": msg("Use data elements whose aggregation type is SUM."),
    "E7120": msg("Give the user that org unit for data analysis, or set root to one that the user may view."),
    "E7121": msg("Share the data set with the user, with the right to view its data."),
    "E7124": msg("Check the ids in columns, and that they are shared with the user."),
    "E7128": msg('Raise the setting keyAnalyticsMaxLimit, or use source = "raw".'),
    "E7131": msg('Try again when the server is less busy, or use source = "raw".'),
    "E7134": msg("Name each category option combination, as in element.combo."),
    "E7143": msg("Check root and level."),
    "E7144": msg('Build the analytics tables in Data Administration, or use source = "raw".'),
}


class Body(BaseModel):
    """A part of a DHIS2 reply. Keys that we don't need, such as users' names, are dropped."""

    model_config = ConfigDict(alias_generator=to_camel, frozen=True)


class Reference(Body):
    """Another object, by id."""

    id: str


class _Pager(Body):
    page_count: int = 1


class Refused(Unavailable):
    """DHIS2 answered, and said no."""

    status: int
    error_code: str | None


@dataclass(frozen=True)
class Response:
    """A status, and the body if it was JSON."""

    path: str
    status: int
    body: Any


def chunked(items: Sequence[T], size: int = IDS_PER_URL) -> Iterator[Sequence[T]]:
    """The items, so many at a time."""
    return (items[start : start + size] for start in range(0, len(items), size))


class Client:
    """A session with one server, for use in a `with` block."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._credentials = connection.credentials()
        self.on_loopback = _is_loopback(httpx.URL(connection.url).host)
        self._http = httpx.Client(
            base_url=f"{connection.url}/api/",
            headers={
                "Authorization": self._credentials.header,
                "Accept": "application/json",
                "X-Requested-With": "XMLHttpRequest",  # or DHIS2 answers a stranger with its login page
                "User-Agent": f"underfive/{__version__}",
            },
            timeout=httpx.Timeout(connection.timeout_seconds, connect=min(connection.timeout_seconds, 10)),
            follow_redirects=False,
            verify=_trusted_certificates(),
            trust_env=not self.on_loopback,  # a proxy can't reach this machine's loopback
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def get(self, path: str, kind: type[T], parameters: Parameters | None = None) -> T:
        """The reply to a GET, as `kind`."""
        response = self._send(self._http.build_request("GET", path, params=parameters), path, repeatable=True)
        if response.status != 200:
            raise self.refusal(response)
        return self.parsed(response.body, kind, path)

    def listed(self, path: str, kind: type[T], parameters: Parameters) -> list[T]:
        """Every page of a list. Pages are counted, since the link to the next can be wrong behind a proxy."""
        items: list[T] = []
        for page in count(1):
            paging: Parameters = {"order": "id:asc", "pageSize": PAGE_SIZE, "page": page}
            body = self.get(path, dict[str, Any], {**parameters, **paging})
            found = self.parsed(body.get(path), list[Any], path)
            items += [self.parsed(item, kind, path) for item in found]
            if not found or page >= self.parsed(body.get("pager", {}), _Pager, path).page_count:
                break
        return items

    def with_ids(self, path: str, kind: type[T], ids: Sequence[str], fields: str) -> list[T]:
        """Those of these objects that exist and that the user may see."""
        filters = (f"id:in:[{','.join(some)}]" for some in chunked(ids))
        return [item for only in filters for item in self.listed(path, kind, {"fields": fields, "filter": only})]

    def post(self, path: str, body: object, parameters: Parameters, *, repeatable: bool) -> Response:
        """Send JSON. The caller judges the reply, since a 409 may have saved values and a 200 may have lost some."""
        headers = {"Content-Type": "application/json"}
        request = self._http.build_request("POST", path, params=parameters, content=orjson.dumps(body), headers=headers)
        return self._send(request, path, repeatable)

    def parsed(self, body: object, kind: type[T], path: str) -> T:
        """A body as `kind`, or an error that says that this is not the DHIS2 we know."""
        try:
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                return kind.model_validate(body)
            return TypeAdapter(kind).validate_python(body)
        except ValidationError as error:
            raise self.unexpected(path, ".".join(map(str, error.errors()[0]["loc"])) or "/") from None

    def unexpected(self, path: str, place: str) -> Unavailable:
        """The error for a reply that lacks something that we need."""
        message = msg(
            "DHIS2 ({name}) answered /api/{path} in a form that underfive does not know, at {place}.",
            name=self.connection.name,
            path=path,
            place=place,
        )
        return Unavailable.of("dhis2_unexpected_reply", message)

    def refusal(self, response: Response) -> Refused:
        """The error for a reply that says no. It goes by `errorCode`, since the wording changes between versions."""
        body = response.body if isinstance(response.body, dict) else {}
        code = body.get("errorCode") if isinstance(body.get("errorCode"), str) else None
        words = self.quoted(str(body.get("message") or httpx.codes.get_reason_phrase(response.status)))
        advice = _ADVICE.get(code or "") or _ADVICE.get(response.status, "")
        status = " ".join(filter(None, [str(response.status), code]))
        message = msg(
            "DHIS2 ({name}) answered /api/{path} with {status}: {words}.",
            name=self.connection.name,
            path=response.path,
            status=status,
            words=words,
        )
        error = Refused.of(
            "dhis2_credentials" if response.status == 401 else "dhis2_refused", joined([message, advice])
        )
        error.status, error.error_code = response.status, code
        return error

    def quoted(self, text: str) -> str:
        """The server's words, short, printable and without any secret that it echoed."""
        for secret in self._credentials.secrets:
            text = text.replace(secret, "[hidden]")
        return "".join(c if c.isprintable() else " " for c in text[:400]).rstrip(". ")

    def _send(self, request: httpx.Request, path: str, repeatable: bool) -> Response:
        """Try again after a passing fault, if the request never left or doing it twice does no harm."""
        for attempt in count():
            last = attempt >= self.connection.retries
            wait = self.connection.backoff_seconds * 2**attempt
            try:
                response, content = self._exchange(request)
            except httpx.RequestError as error:
                if last or not (repeatable or isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)):
                    raise self._unreachable(error, path, attempt + 1) from None
            else:
                if last or not repeatable or response.status_code not in _PASSING:
                    break
                asked = response.headers.get("Retry-After", "")
                wait = max(wait, float(asked)) if asked.isdecimal() else wait
            time.sleep(min(wait, MAX_WAIT_SECONDS))
        return self._read(response.status_code, content, path)

    def _exchange(self, request: httpx.Request) -> tuple[httpx.Response, bytes]:
        """httpx times each read, so a reply that trickles in needs a deadline of its own."""
        deadline = time.monotonic() + self.connection.timeout_seconds
        response, content = self._http.send(request, stream=True), bytearray()
        try:
            for piece in response.iter_bytes():
                content += piece
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
                if len(content) > MAX_REPLY_BYTES:
                    message = msg(
                        "DHIS2 ({name}) sent more than {size:,} MB. Ask for fewer periods or areas.",
                        name=self.connection.name,
                        size=MAX_REPLY_BYTES // MB,
                    )
                    raise Unavailable.of("dhis2_reply_too_large", message)
        finally:
            response.close()
        return response, bytes(content)

    def _read(self, status: int, content: bytes, path: str) -> Response:
        try:
            body = orjson.loads(content.replace(self._credentials.secrets[0].encode(), b"[hidden]"))
        except orjson.JSONDecodeError:
            body = None
        if 300 <= status < 400 or (status < 300 and body is None):
            message = msg(
                "DHIS2 ({name}) answered /api/{path} with a redirect or a web page, which is usually a login page. "
                "Check the credentials, and that the connection's url has the right scheme and path.",
                name=self.connection.name,
                path=path,
            )
            raise Unavailable.of("dhis2_login_page", message)
        return Response(path, status, body)

    def _unreachable(self, error: httpx.RequestError, path: str, attempts: int) -> Unavailable:
        name = self.connection.name
        tried = msg("The request was tried {count} times.", count=attempts) if attempts > 1 else ""
        if isinstance(error, httpx.TimeoutException):
            seconds = self.connection.timeout_seconds
            what = msg(
                "DHIS2 ({name}) did not answer /api/{path} in {seconds:g} s.", name=name, path=path, seconds=seconds
            )
            advice = msg("Try later, or raise the connection's timeout_seconds.")
            return Unavailable.of("dhis2_timeout", joined([what, tried, advice]))
        why = self.quoted(str(error)) or type(error).__name__
        what = msg("DHIS2 ({name}) gave no answer to /api/{path}: {why}.", name=name, path=path, why=why)
        advice = msg("Check the connection's url and the network.")
        return Unavailable.of("dhis2_unreachable", joined([what, tried, advice]))


@cache
def _trusted_certificates() -> ssl.SSLContext:
    """Those of SSL_CERT_FILE or SSL_CERT_DIR if set, else the usual ones. They are slow to load."""
    return httpx.create_ssl_context()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
