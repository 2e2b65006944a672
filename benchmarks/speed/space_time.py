"""`space-time` beside R's mgcv (`bam`, an `mrf` and an `re` smooth for each column), both on one thread.

A fit is timed from the table of observations to every year's estimate and standard error. The replicates and the large
country are timed as whole requests, up to the bytes of the result. mgcv needs minutes for `spline_2`.
"""

import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.countries import as_evidence, simulate_country
from benchmarks.speed import Target, best_seconds
from tests.reference import SHARED
from underfive.analyses.core.runner import prepare
from underfive.analyses.routes.space_time import METHOD
from underfive.methods.space_time.design import THESIS_BASES, Model
from underfive.methods.space_time.fit import fit_model, pose
from underfive.methods.space_time.posterior import Posterior, posterior_of
from underfive.running.answers import LOCAL_OWNER, answer_bytes
from underfive.running.local import LocalStore

FIRST, LAST = 1980, 2010
REPLICATES = 500


def measure() -> Iterator[Target]:
    data, neighbours = _hundred_areas()
    peer = _mgcv(data, neighbours)
    with threadpool_limits(1):
        for model in THESIS_BASES:
            work = partial(_fit, model, data, neighbours)
            seconds, logit = peer.get(model, (None, None))
            if logit is not None and abs(work().logit[0, 0] - logit) > 0.004:
                raise AssertionError(f"mgcv fitted another {model}, so the times can't be compared.")
            yield Target(
                f"`space-time`, one fit of `{model}`, 100 areas", best_seconds(work), "mgcv", seconds, "s", 0.1
            )
        request = {"data": data, "neighbours": neighbours, "years": {"first": FIRST, "last": LAST}}
        seconds = best_seconds(partial(_answer, request | {"models": ["spline_10"], "replicates": REPLICATES}))
    refits = REPLICATES * peer["spline_10"][0] if peer else None
    yield Target("`space-time`, 500 replicates of `spline_10`", seconds, "500 × mgcv's fit", refits, "s", 0.01)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
        seconds, megabytes = apart.submit(_large_country).result()
    name = "`space-time`, `smooth` on 1,000 areas × 30 years × 6 sources"
    yield Target(f"{name}: time", seconds, "mgcv, `spline_5`, 100 areas", peer["spline_5"][0] if peer else None, "s", 1)
    yield Target(f"{name}: the process's peak memory", megabytes, "2 GB", 2000, "MB", 1)


def _hundred_areas() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The reference data where they are at hand, or else a simulated country of their size."""
    folder = SHARED / "reference" / "space-time"
    if folder.is_dir():
        return pd.read_csv(folder / "observations.csv"), pd.read_csv(folder / "neighbours.csv")
    country = simulate_country(np.random.default_rng(0), 100)
    back = country.neighbours.rename(columns={"area": "neighbour", "neighbour": "area"})
    return country.data, pd.concat([country.neighbours, back])


def _mgcv(data: pd.DataFrame, neighbours: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """Each model's CPU seconds and first fitted logit; nothing where R or mgcv is absent."""
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(mgcv)"], capture_output=True).returncode
    ):
        return {}
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(Path(folder) / "observations.csv", index=False)
        neighbours.to_csv(Path(folder) / "neighbours.csv", index=False)
        command = ["Rscript", Path(__file__).with_suffix(".R"), folder, *THESIS_BASES]
        printed = subprocess.check_output(command, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    return {model: (float(seconds), float(logit)) for model, seconds, logit in map(str.split, printed.splitlines())}


def _fit(model: str, data: pd.DataFrame, neighbours: pd.DataFrame) -> Posterior:
    return posterior_of(
        fit_model(pose(Model(model, FIRST, LAST, correlated=False, weighted=False), as_evidence(data, neighbours)))
    )


def _answer(request: dict) -> bytes:
    return answer_bytes(prepare(METHOD, request, LocalStore(), LOCAL_OWNER))


def _large_country() -> tuple[float, float]:
    request = simulate_country(np.random.default_rng(0), 1000, complete=True).request()
    with threadpool_limits(1):
        seconds = best_seconds(partial(_answer, request), repeats=2)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
