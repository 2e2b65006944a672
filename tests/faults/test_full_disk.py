"""A disk that really fills: a small file system in memory, which only root can mount."""

import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from tests.samples import CSV, codes, counts, upload
from tests.server import Server


@pytest.fixture
def small_disk():
    with tempfile.TemporaryDirectory(prefix="underfive-disk-") as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", folder]
        if not shutil.which("mount") or subprocess.run(mount, capture_output=True, check=False).returncode:
            assert not os.environ.get("CI"), "CI must be able to mount a small file system"
            pytest.skip("can't mount a small file system")
        yield Path(folder)
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(params=["sqlite", "postgresql"])
def url_on_small_disk(request, small_disk):
    if request.param == "sqlite":
        yield f"sqlite:///{small_disk}/underfive.sqlite"
        return
    postgresql = request.getfixturevalue("postgresql")
    (space := small_disk / "space").mkdir()
    shutil.chown(space, postgresql.system_user)
    postgresql.psql(f"CREATE TABLESPACE small LOCATION '{space}'; CREATE DATABASE small TABLESPACE small;")
    yield postgresql.get_uri("small")
    postgresql.psql("DROP DATABASE small WITH (FORCE); DROP TABLESPACE small;")


@pytest.mark.long
def test_a_full_disk_refuses_writes_keeps_serving_and_recovers(tmp_path, small_disk, url_on_small_disk):
    large = {"data": [{"area": f"Area {n}", "births": 100 + n, "deaths": n % 7} for n in range(5000)]}
    (small_disk / "tmp").mkdir()
    server = Server(tmp_path, database_url=url_on_small_disk)
    server.env["TMPDIR"] = str(small_disk / "tmp")
    with server:
        request = counts()
        kept = server.client.post("/v1/direct", json=request)
        with suppress(OSError):
            (small_disk / "filler").write_bytes(bytes(30 * 1024**2))

        assert codes(server.client.post("/v1/direct", json=large)) == (507, "storage_full")
        for rows in (40_000, 200_000):  # one that is held in memory, and one that needs a temporary file
            content = CSV + b"".join(b"Area %d,10,1\n" % n for n in range(rows))
            assert codes(upload(server.client, content)) == (507, "storage_full")
        assert server.client.post("/v1/direct", json=request).content == kept.content
        assert server.client.get("/v1/datasets").json()["total"] == 0

        (small_disk / "filler").unlink()
        assert len(server.client.post("/v1/direct", json=large).json()["estimates"]) == 5000
        assert server.client.get(f"/v1/results/{kept.json()['id']}").content == kept.content
