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

# Each runs in a process of its own, so that its peak memory is its own. Imports are not timed.
_MEASURE = """
import json, resource, sys, time, pandas, underfive.running.local
path, seconds = sys.argv[1], []
for _ in range({repeats}):
    start = time.process_time()
    {work}
    seconds.append(time.process_time() - start)
if sys.platform == "linux":  # where ru_maxrss starts at the peak of the parent process
    peak = next(int(line.split()[1]) * 1024 for line in open("/proc/self/status") if line.startswith("VmHWM"))
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([min(seconds), peak / 1e6]))
"""
_BARE = "for _ in pandas.read_csv(path, chunksize=250_000): pass"
_OURS = "underfive.run('tabulations', {'data': path, 'missing': [98, 99]})"


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder:
        for rows in (1_000_000, 10_000_000):
            for others in (OTHER_COLUMNS, {}):
                path = _census(Path(folder) / "women.csv", rows, others)
                (bare, _), (seconds, megabytes) = (_cost(work, path, 5 if rows < 5e6 else 2) for work in (_BARE, _OURS))
                name = f"`tabulations`, {rows:,} women, using 6 of {6 + len(others)} columns"
                yield Target(f"{name}: time", seconds, "chunked `pandas.read_csv`", bare, "s", 1.5)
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


def _cost(work: str, path: Path, repeats: int) -> list[float]:
    script = _MEASURE.format(work=work, repeats=repeats)
    return json.loads(subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True).stdout)
