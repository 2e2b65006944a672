"""The memory that each export of a large result needs, in a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import orjson
import pandas as pd

import underfive
from benchmarks.speed import Target
from underfive.settings import current

SHARE = 0.1
"""Of the largest result that is allowed. The memory above that of the imports is held to the same share of 2 GB."""
ALLOWED_MB = 2000

_MEASURE = """
import sys, tempfile, underfive.exports.figures.drawing, docx, jinja2, xlsxwriter
from underfive.exports.formats import ExportOptions, write_export
from underfive.exports.stored import open_result
def peak(): return next(int(line.split()[1]) / 1000 for line in open("/proc/self/status") if line.startswith("VmHWM"))
before = peak()
with open(sys.argv[1], "rb") as stored, tempfile.TemporaryFile() as file:
    write_export(open_result(stored.read()), sys.argv[2], ExportOptions(), file)
print(before, peak())
"""


def measure() -> Iterator[Target]:
    if sys.platform != "linux":  # the peak is read from /proc
        return
    areas = int(SHARE * current().max_result_rows / 2)  # each has an estimate and a row of details
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "result.json").write_bytes(orjson.dumps(_result(areas)))
        for format in ("json", "csv", "xlsx", "html", "docx"):
            done = subprocess.run([sys.executable, "-c", _MEASURE, path, format], capture_output=True, check=True)
            before, after = map(float, done.stdout.split())
            name, allowed = f"`{format}` export of {areas:,} areas: added memory", SHARE * (ALLOWED_MB - before)
            yield Target(name, after - before, "its share of 2 GB", allowed, "MB", 1)


def _result(areas: int) -> dict:
    random = np.random.default_rng(0)
    births = random.integers(50, 3000, areas)
    counts = {"area": [f"Area {at}" for at in range(areas)], "births": births, "deaths": random.binomial(births, 0.03)}
    return underfive.run("direct", {"data": pd.DataFrame(counts)})
