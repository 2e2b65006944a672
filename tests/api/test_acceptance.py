import subprocess
import sys

from tests.reference import shared


def test_every_acceptance_case_passes_against_a_real_server(server):
    done = subprocess.run(
        [sys.executable, shared("check-api"), server.url], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
