"""`underfive` with one more method, `gated`, whose length a test controls: python tests/gated.py COMMAND.

It notes each start in the file `starts` of the working folder, and runs until the file that `gate` names is there.
Unless `light` is set it counts as heavy work, and so runs in the pool.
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
    from underfive import progress, trial
    from underfive.analyses import registry
    from underfive.vocabulary import languages

    if Path("locales").is_dir():  # a test's own catalogues
        languages.CATALOGUES = Path("locales").absolute()

    class GatedRequest(toy.ToyRequest):
        gate: str = "."
        trouble: Literal["none", "raise", "die", "hoard"] = "none"
        light: bool = False
        silent: bool = False

    def run(request):
        trial.expect("max_space_time_areas", 0 if request.light else 1)
        with Path("starts").open("a") as file:
            print(os.getpid(), file=file)
        if request.trouble == "raise":
            raise ValueError(f"can't handle {request.data['area'][0]}")
        if request.trouble == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if request.trouble == "hoard":
            bytearray(2**33)
        deadline = time.monotonic() + 240
        while not Path(request.gate).exists() and time.monotonic() < deadline:
            if not request.silent:
                progress.report(0.5, "Waiting at the gate")
            time.sleep(0.02)
        return toy.run(request)

    method = replace(toy.TOY, name="gated", request=GatedRequest, run=run)
    sys.modules["underfive.analyses.routes.gated"] = SimpleNamespace(METHOD=method)
    registry._NAMES += ("gated",)


if __name__ in ("__main__", "__mp_main__"):  # the second is a process of the pool
    sys.path[:] = [str(Path(__file__).parents[1]), *(p for p in sys.path if p != str(Path(__file__).parent))]
    register()

if __name__ == "__main__":
    from underfive.cli import main

    sys.exit(main())
