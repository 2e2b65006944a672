"""The package as users install it, away from the checkout. An install takes a minute, so these run in CI only."""

import json
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.samples import counts
from tests.server import Server, finished

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text().replace("\\\n", "")

pytestmark = [pytest.mark.skipif(not os.environ.get("CI"), reason="set CI=true to install"), pytest.mark.timeout(600)]


def run(*line, **options):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}


def serves_everything(server):
    assert "<main" in server.client.get("/").text
    assert server.client.get("/v1/examples/sub-area-myanmar.json").status_code == 200
    job = server.client.post("/v1/direct?async=true", json=counts()).json()
    assert server.client.get(finished(server.client, job)["result_url"] + "?format=html").status_code == 200


def estimates_in_french(program, folder):
    (folder / "état civil.csv").write_text(
        "Commune;Naissances;Décès infantiles\nA;1200;31\nB;800;12\nC;450;9\n", "cp1252"
    )
    run(program, "estimate", "état civil.csv", "--lang", "fr", "--output", "note.html", cwd=folder)
    brief = (folder / "note.html").read_text("utf-8")
    assert 'lang="fr"' in brief
    assert "mortalité infantile" in brief.lower()


def test_the_images_steps_install_a_wheel_that_serves(tmp_path):
    """The Dockerfile's own build step, on the files that it copies, and then its health check; but no Docker."""
    (source := tmp_path / "src").mkdir()
    kept = re.findall(r"^!(.+)", (ROOT / "docker" / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    run("cp", "-r", *kept, source, cwd=ROOT)
    build = re.search(r"^RUN (.+)", DOCKERFILE, re.MULTILINE)[1].replace("python -m", f"{sys.executable} -m")
    run(
        "sh",
        "-c",
        re.sub(r'(?<=[ "])/src', str(source), build.replace("/opt/underfive", str(tmp_path / "env"))),
        cwd=tmp_path,
    )
    (installed,) = (tmp_path / "env").glob("lib/*/site-packages/underfive")
    assert files_in(source / "service" / "underfive") - files_in(installed) == set()  # catalogues and the page too
    run("rm", "-r", source)
    run(tmp_path / "env/bin/python", "-c", "import pyarrow.parquet")
    estimates_in_french(tmp_path / "env/bin/underfive", tmp_path)
    with Server(tmp_path, launcher=[tmp_path / "env/bin/underfive"], job_workers=1) as server:
        serves_everything(server)
        _, *check = json.loads(re.search(r"^HEALTHCHECK .* CMD (.+)", DOCKERFILE, re.MULTILINE)[1])
        run(tmp_path / "env/bin/python", *check, env=server.env)


def test_an_install_from_a_git_url_serves(tmp_path):
    """The test above installs the dependencies afresh. This one borrows ours, but not our link to the checkout."""
    run(sys.executable, "-m", "venv", tmp_path / "env")
    run(tmp_path / "env/bin/pip", "install", "--no-deps", f"git+file://{ROOT}", cwd=tmp_path)
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    found = run(tmp_path / "env/bin/python", "-c", "import underfive; print(underfive.__file__)", cwd=tmp_path)
    assert found.startswith(str(packages))
    estimates_in_french(tmp_path / "env/bin/underfive", tmp_path)
    with Server(tmp_path, launcher=[tmp_path / "env/bin/underfive"], job_workers=1) as server:
        serves_everything(server)
