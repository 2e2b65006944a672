"""`space-time` on Brazil's 5,570 municipalities over 11 years, beside release 0.1.0 and beside a tenth of the areas.

It needs the reference data, and the release's commit in this checkout. Each run has a process of its own.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import underfive
from benchmarks.speed import Target
from tests.reference import SHARED

RELEASE = "3d05621"
ROOT, DATA = Path(__file__).resolve().parents[2], SHARED / "reference" / "real"
AREAS = 5570


def measure() -> Iterator[Target]:
    if not DATA.is_dir():
        return
    name = "`space-time`, Brazil's 5,570 municipalities × 11 years"
    seconds, megabytes = _in_own_process(ROOT, AREAS)
    yield Target(f"{name}: time", seconds, "a tenth of them", _in_own_process(ROOT, AREAS // 10)[0], "s", 15)
    yield Target(f"{name}: the process's peak memory", megabytes, "1 GB", 1000, "MB", 1)
    yield Target(f"{name}: time", seconds, "release 0.1.0", _released_seconds(), "s", 0.25)


def _released_seconds() -> float | None:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        return _in_own_process(Path(folder), AREAS, UNDERFIVE_MAX_SPACE_TIME_AREAS=str(AREAS))[0]


def _in_own_process(checkout: Path, areas: int, **settings: str) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes, with that checkout's source."""
    environment = os.environ | settings | {"PYTHONPATH": str(checkout / "service"), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", __name__, str(areas)]
    seconds, megabytes = subprocess.check_output(command, cwd=ROOT, env=environment).split()
    return float(seconds), float(megabytes)


def _seconds(areas: int) -> float:
    rows, pairs = (pd.read_csv(DATA / f"brazil_{name}.csv") for name in ("counts", "neighbours"))
    rows = rows[rows["area"].isin(rows["area"].unique()[:areas]) & (rows["births"] > 0)]
    rows = rows.assign(value=1000 * rows.pop("deaths") / rows["births"], source_type="registration")
    request = {"data": rows, "neighbours": pairs[pairs.isin(set(rows["area"])).all(axis=1)], "indicator": "imr"}
    start = time.process_time()
    underfive.run("space-time", request)
    return time.process_time() - start


if __name__ == "__main__":
    _seconds(20)  # imports the method
    print(
        _seconds(int(sys.argv[1])),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
    )
