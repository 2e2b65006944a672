"""`underfive` with one more method, `gated`, whose length a test controls: python tests/gated.py COMMAND.

It notes each start in the file `starts` of the working folder, and runs until the file that `gate` names is there.
"""

import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Literal

LAUNCHER = (sys.executable, __file__)
ROWS = [{"area": "Secret village", "births": 200, "deaths": 10}]


def starts(folder):
    """The id of the process behind each start."""
    file = folder / "starts"
    return list(map(int, file.read_text().split())) if file.exists() else []


def register():
    from tests.core import toy
    from underfive import progress
    from underfive.analyses import registry

    class GatedRequest(toy.ToyRequest):
        gate: str = "."
        trouble: Literal["none", "raise", "die"] = "none"

    def run(request):
        with Path("starts").open("a") as file:
            print(os.getpid(), file=file)
        if request.trouble == "raise":
            raise ValueError(f"can't handle {request.data['area'][0]}")
        if request.trouble == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        deadline = time.monotonic() + 240
        while not Path(request.gate).exists() and time.monotonic() < deadline:
            progress.report(0.5, "Waiting at the gate")
            time.sleep(0.02)
        return toy.run(request)

    method = replace(toy.TOY, name="gated", request=GatedRequest, run=run)
    sys.modules["underfive.analyses.routes.gated"] = SimpleNamespace(METHOD=method)
    registry._NAMES += ("gated",)


if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])
    from underfive.cli import main

    register()
    sys.exit(main())
