"""Complete birth histories on a simulated survey of about 24,000 births in 217 clusters, the size of a small DHS."""

import json
import shutil
import subprocess
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import underfive
from benchmarks.speed import Target, best_seconds
from scripts.populations import steady
from scripts.surveys import draw_survey
from underfive.methods.birth_histories import sampling
from underfive.methods.birth_histories.complete import ALIVE, CHILD_MONTH, SYNTHETIC_COHORT, Births, periods, windows

INTERVIEW, CLUSTERS = 1446, 217


def sample_of(table, windowed):
    """What the method is given, before any sum is made."""
    born, interview, died_at = (table[name].fillna(ALIVE).to_numpy(np.intp) for name in ("b3", "v008", "b7"))
    births = Births(born, interview, died_at, table["v005"].to_numpy(float))
    zeros, cluster = np.zeros(len(table), np.intp), table["v001"].to_numpy() - 1
    household = table.groupby(["v001", "v002"]).ngroup().to_numpy()
    design = sampling.Design(zeros, zeros, zeros, cluster, household, np.arange(len(table)))
    if windowed:
        return lambda: sampling.Sample(births, design, CHILD_MONTH, windows(np.arange(1995.5, 2020), 10))
    last = np.array([INTERVIEW - 1])
    return lambda: sampling.Sample(births.interviewed_in(INTERVIEW), design, SYNTHETIC_COHORT, periods(last, 60))


def survey_package(table, sample):
    """R's CPU seconds, once its figures are seen to be ours. None without R or its packages."""
    check = ["Rscript", "-e", "library(survey); library(jsonlite)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True, check=False).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder) / "births.csv", index=False)
        printed = subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), path], capture_output=True, check=True)
    found = json.loads(printed.stdout)
    np.testing.assert_allclose(found["rates"], sample.rates.ravel(), rtol=1e-8)
    np.testing.assert_allclose(found["se"], sampling.jackknife(sample).ravel(), rtol=1e-6)
    return found["seconds"]


def resampling(name, make, two_stage):
    def resample():
        sample = make()
        sampling.replicate_errors(
            sample, sampling.bootstrap(sample, 500, np.random.default_rng(0), two_stage=two_stage), ["u5mr"]
        )

    title = f"Birth histories, {name}: 500 {'two-stage' if two_stage else 'cluster'} replicates"
    return Target(title, best_seconds(resample), "one point estimate", best_seconds(lambda: make().rates, 10), "s", 20)


def scaling(table):
    """From a table to the result, with an area for each copy of the survey."""
    seconds = []
    for births in (100_000, 1_000_000):
        copies = range(births // len(table) + 1)
        data = pd.concat(table.assign(area=copy, v001=table["v001"] + copy * CLUSTERS) for copy in copies)[:births]

        def work(data=data):
            underfive.run("birth-histories/complete", {"data": data, "estimator": "window"})

        seconds.append(best_seconds(work, 2))
    tracemalloc.start()
    work()
    megabytes = (tracemalloc.get_traced_memory()[1] + data.memory_usage().sum()) / 1e6
    tracemalloc.stop()
    name = "`birth-histories/complete`, windows, a million births"
    yield Target(f"{name}: time", seconds[1], "100,000 births", seconds[0], "s", 15)
    yield Target(f"{name}: memory", megabytes, "1 GB", 1000, "MB", 1)


def measure():
    _, _, table = draw_survey(steady(0.14, stage=0.2), CLUSTERS, 31, np.random.default_rng(0), INTERVIEW)
    table = table.dropna(subset="b3")
    cohort, windowed = sample_of(table, windowed=False), sample_of(table, windowed=True)
    with threadpool_limits(1):
        ours = best_seconds(lambda: sampling.jackknife(cohort()), 10)
        name = f"Birth histories, {len(table):,} births: DHS rates with jackknife errors"
        yield Target(name, ours, "R `survey`", survey_package(table, cohort()), "s", 0.1)
        for two_stage in (False, True):
            yield resampling("DHS rates", cohort, two_stage)
            yield resampling("25 windows", windowed, two_stage)
        yield from scaling(table)
