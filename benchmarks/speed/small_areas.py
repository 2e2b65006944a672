"""`birth-histories/small-areas` beside R's mgcv (`bam`) on the same counts, both on one thread.

A fit is timed from the counts to the joint draws of every effect, and a request up to the bytes of its result.
"""

import multiprocessing
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.cluster_surveys import LAST_YEAR, YEARS, draw_survey, simulate_country
from benchmarks.speed import Target, best_seconds
from benchmarks.speed._memory import peak_megabytes
from underfive.analyses.core.runner import prepare
from underfive.analyses.routes.birth_histories_small_areas import METHOD
from underfive.analyses.routes.birth_histories_small_areas.run import DRAWS
from underfive.methods.birth_histories.complete import ALIVE, Births
from underfive.methods.cluster_model.counts import Clusters, count
from underfive.methods.cluster_model.design import lay_out
from underfive.methods.cluster_model.fit import fit_clusters
from underfive.methods.cluster_model.hazards import Hazards
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.source_errors import SourcePrior
from underfive.running.answers import LOCAL_OWNER, answer_bytes
from underfive.running.local import LocalStore

NAME = "`birth-histories/small-areas`"


def measure() -> Iterator[Target]:
    generator = np.random.default_rng(0)
    country = simulate_country(generator)
    births, names = draw_survey(country, generator), pd.Index(country.names)
    clusters = _counted(births, names)
    graph = Graph.of(len(names), names.get_indexer(country.neighbours.to_numpy().ravel()).reshape(-1, 2))
    peer, levels = _mgcv(clusters, graph)
    with threadpool_limits(1):
        if peer and np.corrcoef(levels, _fit(clusters, graph).by_area[:, 0, 0])[0, 1] < 0.97:
            raise AssertionError("mgcv found other levels, so the times can't be compared.")
        seconds = best_seconds(partial(_fit, clusters, graph))
        yield Target(f"{NAME}, one fit, 100 districts and 400 clusters", seconds, "mgcv", peer, "s", 1 / 30)
        simple = _mgcv(clusters, graph, "simple")[0]
        yield Target(f"{NAME}, the same fit", seconds, "mgcv without areas' age patterns", simple, "s", 1 / 30)
        seconds = best_seconds(partial(_answer, country.request(births)))
        yield Target(f"{NAME}, the whole request", seconds, "mgcv's fit", peer, "s", 1)
        larger = best_seconds(partial(_answer, country.request(draw_survey(country, generator, 4000))), repeats=2)
        yield Target(f"{NAME}, ten times the clusters and births", larger, "400 clusters", seconds, "s", 15)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
        seconds, megabytes = apart.submit(_large_country).result()
    name = f"{NAME}, three surveys of 1,500 clusters, 700 districts"
    yield Target(f"{name}: time", seconds, "mgcv, 100 districts", peer, "s", 1)
    yield Target(f"{name}: the process's peak memory", megabytes, "1 GB", 1000, "MB", 1)


def _counted(rows: pd.DataFrame, names: pd.Index) -> Clusters:
    ages, years = rows["b7"].fillna(ALIVE).to_numpy(int), np.arange(LAST_YEAR - 20, LAST_YEAR + 1)
    births = Births(
        rows["b3"].to_numpy(), rows["v008"].to_numpy(), ages, np.ones(len(rows)), rows["b7"].to_numpy() >= 24
    )
    first = rows.drop_duplicates("v001")
    area, counts = names.get_indexer(first["area"]), count(births, rows["v001"].to_numpy() - 1, len(first), years)
    shares = sparse.csr_array(np.eye(len(names))[area])
    return Clusters(years, *counts, np.zeros_like(area), first["v025"].to_numpy() == 1, area, shares)


def _fit(clusters: Clusters, graph: Graph) -> Hazards:
    fit = fit_clusters(lay_out(clusters, YEARS, np.empty((graph.areas, 0)), SourcePrior.of("survey")), clusters, graph)
    return Hazards.of(fit, np.zeros((graph.areas, 1 + DRAWS)), np.arange(graph.areas), np.random.default_rng(0))


def _mgcv(clusters: Clusters, graph: Graph, *model: str) -> tuple[float | None, np.ndarray | None]:
    """Its CPU seconds and each area's level; nothing where R or mgcv is absent."""
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(mgcv)"], capture_output=True).returncode
    ):
        return None, None
    cluster, band, year = at = clusters.months.nonzero()
    cells = {"cluster": cluster, "band": band, "year": clusters.years[year], "area": clusters.area[cluster]}
    cells |= {"urban": 1 * clusters.urban[cluster], "deaths": clusters.deaths[at], "months": clusters.months[at]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pd.DataFrame(cells).to_csv(folder / "cells.csv", index=False)
        pairs = pd.DataFrame(np.column_stack(graph.adjacency.nonzero()), columns=["area", "neighbour"])
        pairs.to_csv(folder / "neighbours.csv", index=False)
        seconds = subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), folder, *model], text=True)
        return float(seconds), pd.read_csv(folder / "levels.csv")["level"].to_numpy()


def _answer(request: dict) -> bytes:
    return answer_bytes(prepare(METHOD, request, LocalStore(), LOCAL_OWNER))


def _large_country() -> tuple[float, float]:
    generator = np.random.default_rng(0)
    country = simulate_country(generator, 700)
    births = pd.concat([draw_survey(country, generator, 1500, year=LAST_YEAR - ago) for ago in (0, 5, 10)])
    with threadpool_limits(1):
        return best_seconds(partial(_answer, country.request(births, years=None)), repeats=1), peak_megabytes()
