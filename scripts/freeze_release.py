"""Keep what this release stores and promises, for the tests of later ones: python -m scripts.freeze_release."""

import gzip
import hashlib
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from tests.compatibility.names import promised_names
from tests.server import Server, Worker, finished
from underfive import __version__
from underfive.analyses.registry import METHODS
from underfive.resources import EXAMPLES

FOLDER = Path(__file__).parents[1] / "tests" / "compatibility" / "releases" / __version__
OWNER = "ministry"


def use(server: Server) -> dict:
    """Store some of everything, and say what was stored."""
    client, key, results = server.client, server.new_key(OWNER), []
    client.headers["X-API-Key"] = key

    def ask(method: str, request: dict, named_by_another: bool = False) -> str:
        reply = client.post(f"/v1/{method}", json=request).raise_for_status()
        facts = {"id": reply.json()["id"], "sha256": hashlib.sha256(reply.content).hexdigest(), "request": request}
        results.append(facts | {"revision": METHODS[method].revision, "named_by_another": named_by_another})
        return facts["id"]

    for name, method in METHODS.items():
        ask(name, method.example())
    dataset = client.post("/v1/datasets", files={"file": (EXAMPLES / "estonia-counties.csv").open("rb")}).json()
    table = {"dataset": dataset["id"]}
    earlier = ask("direct", {"data": table, "confidence": 0.9}, named_by_another=True)
    ask("fay-herriot", {"data": {"result": earlier}})
    titled = client.patch(f"/v1/results/{earlier}", json={"title": "Jõgeva and the others"}).raise_for_status().json()

    with Worker(server.folder) as worker:
        requests = ({"data": table, "confidence": 0.8}, {"data": [{"area": "A", "births": 1, "deaths": 2}]})
        jobs = [finished(client, client.post("/v1/direct?async=true", json=request).json()) for request in requests]
        worker.stop()
    return {
        "owner": OWNER,
        "key": key,
        "results": results,
        "datasets": {dataset["id"]: dataset["sha256"]},
        "replies": {reply["url"]: reply for reply in (dataset, *jobs)} | {f"/v1/results/{earlier}/summary": titled},
        "queued_job": client.post("/v1/direct?async=true", json={"data": table, "confidence": 0.7}).json(),
    }


def stored_files() -> dict[str, bytes]:
    """A database with some of everything, what it holds, and the schema."""
    with tempfile.TemporaryDirectory() as name, Server(Path(name)) as server:
        files = {
            "contents.json": json.dumps(use(server)).encode(),
            "openapi.json": server.client.get("/openapi.json").content,
        }
        server.stop()
        with closing(sqlite3.connect(Path(name) / "underfive.sqlite")) as database:
            database.executescript("UPDATE workers SET host = 'elsewhere'; VACUUM")
        return files | {"database.sqlite": (Path(name) / "underfive.sqlite").read_bytes()}


def main() -> None:
    """Write what is not frozen yet for the installed version. A frozen file is never written again."""
    if not FOLDER.exists():
        files = stored_files()
        FOLDER.mkdir(parents=True)
        for file, content in files.items():
            (FOLDER / f"{file}.gz").write_bytes(gzip.compress(content, mtime=0))
    with (FOLDER / "names.json").open("x") as names:
        names.write(json.dumps(promised_names(), indent=1) + "\n")


if __name__ == "__main__":
    main()
