"""Schemathesis over the whole schema: no 500, and no reply outside the schema. FUZZ_EXAMPLES sets the length."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.server import Server

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.timeout(0 if "FUZZ_EXAMPLES" in os.environ else 300)
def test_generated_requests_get_replies_within_the_schema(tmp_path):
    examples = os.environ.get("FUZZ_EXAMPLES", "3")
    with Server(tmp_path, max_running_jobs=100_000) as server:
        line = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json", "--checks", CHECKS]
        line += ["--seed", "0", "--max-examples", examples, "--phases", "fuzzing", "--suppress-health-check", "all"]
        line += ["--no-shrink", "--request-timeout", "120"]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-8000:]
    assert '"status":200' in server.log
    assert '"status":422' in server.log
