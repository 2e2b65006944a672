"""`tabulations` on a census file, beside a bare chunked `pandas.read_csv` of the same file."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.census import women
from benchmarks.speed import Target

AREAS = 1000
PIECE = 500_000
OTHER_COLUMNS = {
    "enumeration_area": 9999,
    "dwelling": 999,
    "line": 12,
    "urban": 2,
    "relationship": 9,
    "marital_status": 5,
    "religion": 8,
    "education": 20,
    "occupation": 999,
}
"""What else a census extract holds, with the number of codes of each."""

# Each is a whole process, with its imports, as a user waits for it.
_REPORT = """
import json, resource, sys, time
if sys.platform == "linux":  # where ru_maxrss starts at the peak of the parent process
    peak = next(int(line.split()[1]) * 1024 for line in open("/proc/self/status") if line.startswith("VmHWM"))
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([time.process_time(), peak / 1e6]))
"""
_BARE = "import sys, pandas\nfor _ in pandas.read_csv(sys.argv[1], chunksize=250_000): pass"
_OURS = """
import sys, underfive.cli
assert underfive.cli.main(["run", "tabulations", sys.argv[1], "--set", "missing=98,99", "-o", sys.argv[2]]) == 0
"""
ROWS = 10_000_000
REPEATS = 3


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder:
        for others in (OTHER_COLUMNS, {}):
            path = _census(Path(folder) / "women.csv", ROWS, others)
            runs = [(_cost(_BARE, path), _cost(_OURS, path)) for _ in range(REPEATS)]
            (bare, _), (seconds, megabytes) = map(min, zip(*runs, strict=True))
            name = f"`tabulations`, {ROWS:,} women, using 6 of {6 + len(others)} columns"
            yield Target(f"{name}: whole process", seconds, "chunked `pandas.read_csv`", bare, "s", 2)
            yield Target(f"{name}: peak memory", megabytes, "the limit", 400, "MB", 1)


def _census(path: Path, rows: int, others: dict[str, int]) -> Path:
    """One piece, with every area in it and weights, written again and again."""
    generator = np.random.default_rng(0)
    piece = women(PIECE, AREAS, generator).assign(weight=generator.uniform(0.5, 1.5, PIECE).round(4))
    piece = piece.assign(**{name: generator.integers(1, codes + 1, PIECE) for name, codes in others.items()})
    header, _, body = piece.to_csv(index=False).partition("\n")
    with path.open("w") as file:
        file.write(f"{header}\n")
        file.writelines([body] * (rows // PIECE))
    return path


def _cost(work: str, path: Path) -> list[float]:
    command = [sys.executable, "-c", work + _REPORT, path, path.with_name("table.csv")]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
