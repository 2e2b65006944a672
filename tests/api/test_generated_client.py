"""A client made by openapi-python-client has every operation, and each can be called."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from underfive.analyses.registry import METHODS

GENERATOR = Path(__file__).parents[2] / ".venv" / "generator" / "bin"
CONFIG = {"post_hooks": [], "content_type_overrides": {"image/svg+xml": "application/octet-stream"}}


def output(*line, **options):
    done = subprocess.run(line, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout


@pytest.mark.skipif(not GENERATOR.exists() and "CI" not in os.environ, reason="`make test` installs the generator")
def test_every_operation_is_generated_and_answers(server, tmp_path):
    (tmp_path / "openapi.json").write_bytes(server.client.get("/openapi.json").content)
    (tmp_path / "config.json").write_text(json.dumps(CONFIG))
    flags = ["--path", "openapi.json", "--config", "config.json", "--meta", "none", "--output-path", "generated"]
    output(GENERATOR / "openapi-python-client", "generate", *flags, "--fail-on-warning", cwd=tmp_path)

    script, env = Path(__file__).with_name("generated_calls.py"), os.environ | {"PYTHONPATH": str(tmp_path)}
    replies = json.loads(output(GENERATOR / "python", script, server.url, env=env))

    assert [name for name, (_, _, whole) in replies.items() if not whole] == []
    for method in METHODS:
        assert replies[f"POST /v1/{method}"][:2] == [200, "".join(filter(str.isalpha, method.title())) + "Result"]
    refused = {name: kind for name, (status, kind, _) in replies.items() if status >= 300}
    assert all("/v1/dhis2/" in name and kind == "Problem" for name, kind in refused.items()), refused  # no connection
