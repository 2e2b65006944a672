"""The HTTP side of the stand-in: authentication, routing, a record of requests, and faults."""

import base64
import contextlib
import json
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from tests.dhis2.double import metadata, values
from tests.dhis2.double.analytics import analytics
from tests.dhis2.double.world import ME, Refusal, envelope, simulated_country

TOKEN = "d2pat_" + "StandIn0" * 4 + "0123456789"
USER, PASSWORD = "estimates", "pass wörd 1"
CONTEXT = "/dhis"


@dataclass(frozen=True)
class Call:
    method: str
    path: str
    query: dict
    headers: dict
    body: object
    url: str

    @property
    def writes(self):
        rehearsal = self.query.get("dryRun") == ["true"] or self.query.get("importMode") == ["VALIDATE"]
        return self.method == "POST" and not rehearsal


@dataclass
class Fault:
    """What to do in place of the usual answer. With none of `status`, `delay` and `trickle`, hang up."""

    route: str
    status: int | None = None
    body: object = "<html>Not DHIS2</html>"
    headers: tuple = ()
    delay: float = 0
    trickle: float = 0
    handled: bool = False
    """Whether the request takes effect all the same."""
    writes: bool = False
    """Whether dry runs pass."""
    skip: int = 0
    times: int = 1


class Double:
    """Serves inside a `with` block. Change `world` to change what it holds."""

    def __init__(self, version, port=0):
        self.world, self.calls, self.faults = simulated_country(version), [], []
        self.max_url, self.read_only_token = 8192, False
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", port), _Handler)
        self._server.double = self
        self.url = f"http://127.0.0.1:{self._server.server_port}{CONTEXT}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def fail(self, route, status=None, **how):
        """Inject a fault into a route such as `GET analytics`."""
        self.faults.append(Fault(route, status, **how))

    def called(self, route):
        return [call for call in self.calls if f"{call.method} {call.path}" == route]

    def respond(self, call):
        """The fault that applies, if any, and the status, body and headers to send."""
        with self._lock:
            self.calls.append(call)
            fault = self._fault(call)
            usual = self._answer(call) if not fault or fault.handled or fault.delay or fault.trickle else None
        if fault and fault.status:
            return fault, (fault.status, fault.body, dict(fault.headers))
        return fault, usual if not fault or fault.delay or fault.trickle else None

    def _fault(self, call):
        for fault in self.faults:
            if fault.route == f"{call.method} {call.path}" and fault.times and (call.writes or not fault.writes):
                if not fault.skip:
                    fault.times -= 1
                    return fault
                fault.skip -= 1
        return None

    def _answer(self, call):
        if len(call.url) > self.max_url:
            return 414, "<html>URI too long</html>", {}
        if "[" in call.url:
            return 400, "<html>Invalid character found in the request target</html>", {}
        if not call.url.startswith(f"{CONTEXT}/api/"):
            return (200, "<html>Log in</html>", {}) if "login" in call.url else (404, "<html>Not found</html>", {})
        scheme, _, secret = call.headers.get("Authorization", "").partition(" ")
        if scheme not in ("ApiToken", "Basic") and call.headers.get("X-Requested-With") != "XMLHttpRequest":
            return 302, "", {"Location": f"{CONTEXT}/{'login/' if self.world.release >= 43 else 'dhis-web-login'}"}
        try:
            self._authenticate(scheme, secret, call.method)
            return *self._route(call), {}
        except Refusal as refusal:
            return refusal.status, refusal.body, {}

    def _authenticate(self, scheme, secret, method):
        if scheme == "ApiToken":
            if len(secret) != len(TOKEN):
                raise Refusal(400, "Checksum validation failed")
            if secret != TOKEN:
                raise Refusal(401, "The API token does not exists")
            if self.read_only_token and method != "GET":
                raise Refusal(401, "Failed to authenticate API token, request http method is not allowed")
        elif scheme != "Basic" or secret != base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode():
            raise Refusal(401, "Unauthorized")

    def _route(self, call):
        world, (kind, _, uid) = self.world, call.path.partition("/")
        posts = {"dataValueSets": values.import_values, "metadata": metadata.import_metadata}
        gets = {"analytics": analytics, "dataValueSets": values.export, "system/info": _info, "me": _me}
        gets |= {"filledOrganisationUnitLevels": _levels, "systemSettings": _settings}
        if call.method == "POST" and call.path in posts:
            return posts[call.path](world, call.query, call.body)
        if call.path in gets:
            return 200, gets[call.path](world, call.query)
        if call.path in (*world.stores, "dataItems"):
            return 200, metadata.listed(world, kind, call.query)
        if kind == "dataSets" and uid in world.data_sets and call.query == {"fields": [":owner"]}:
            return 200, world.data_sets[uid]
        return 404, envelope(404, "ERROR", "Not found")


def _info(world, _):
    built = f"{world.built or '1970-01-01'}T02:00:00.000"
    info = {"version": world.version, "calendar": world.calendar, "serverDate": f"{world.today}T09:30:00.000"}
    return info | {"serverTimeZoneId": "Etc/UTC", "lastAnalyticsTableSuccess": built}


def _me(world, _):
    return {"id": ME, "authorities": world.authorities, "organisationUnits": [{"id": uid} for uid in world.capture]}


def _settings(world, query):
    return {key: value for key, value in world.settings.items() if key in query.get("key", [key])}


def _levels(world, _):
    return [{"level": level, "name": name} for level, name in enumerate(world.levels, 1)]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        url, sent = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path, body = url.path.removeprefix(f"{CONTEXT}/api/"), json.loads(sent) if sent else None
        call = Call(self.command, path, parse_qs(url.query), dict(self.headers), body, self.path)
        fault, answer = self.server.double.respond(call)
        self.close_connection = bool(fault)
        if answer:
            time.sleep(fault.delay if fault else 0)
            with contextlib.suppress(ConnectionError):
                self._send(*answer, fault.trickle if fault else 0)

    do_POST = do_GET

    def _send(self, status, body, headers, trickle):
        text = isinstance(body, str)
        content = (body if text else json.dumps(body)).encode()
        self.send_response(status)
        headers |= {"Content-Type": "text/html" if text else "application/json", "Content-Length": len(content)}
        for name, value in (headers | ({"Connection": "close"} if self.close_connection else {})).items():
            self.send_header(name, value)
        self.end_headers()
        for piece in [bytes([byte]) for byte in content] if trickle else [content]:
            self.wfile.write(piece)
            time.sleep(trickle)

    def log_message(self, *_):
        pass
