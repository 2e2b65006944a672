from itertools import combinations

import numpy as np
import pytest
from scipy import linalg

from underfive.methods.space_time.cholesky import Factor
from underfive.methods.space_time.dissection import dissect
from underfive.methods.space_time.graph import Graph

AREAS, COLUMNS = 64, 6
MAPS = {
    "islands": [],
    "chain": [(a, a + 1) for a in range(63)],
    "star": [(5, a) for a in range(64)],
    "grid": [(a, a + 1) for a in range(64) if a % 8 < 7] + [(a, a + 8) for a in range(56)],
    "all with all": list(combinations(range(64), 2)),
    "sparse at random": np.random.default_rng(0).integers(64, size=(50, 2)),
    "dense at random": np.random.default_rng(1).integers(64, size=(200, 2)),
}


@pytest.mark.parametrize("name", MAPS)
def test_the_sparse_factor_agrees_with_dense_algebra(name):
    generator = np.random.default_rng(0)
    precision = Graph.of(AREAS, np.array(MAPS[name], int).reshape(-1, 2)).prior(free_outlying=True).precision
    roots, tau = generator.normal(size=(AREAS, COLUMNS, 9)), generator.uniform(1, 5, COLUMNS)
    dense = linalg.block_diag(*(roots @ roots.mT)) + np.kron(precision.toarray(), np.diag(tau))
    factor, inverse = Factor(dissect(precision, COLUMNS), roots @ roots.mT, tau), np.linalg.inv(dense)
    right = generator.normal(size=(AREAS, COLUMNS, 2))

    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(dense).logabsdet)
    np.testing.assert_allclose(factor.solve(right).reshape(-1, 2), inverse @ right.reshape(-1, 2), atol=1e-10)
    own = np.einsum("jajb->jab", inverse.reshape(AREAS, COLUMNS, AREAS, COLUMNS))
    np.testing.assert_allclose(factor.own_covariances(), own, atol=1e-10)


def test_a_grid_is_cut_into_fronts_no_wider_than_a_few_of_its_sides():
    pairs = [(a, a + 1) for a in range(900) if a % 30 < 29] + [(a, a + 30) for a in range(870)]
    fronts = dissect(Graph.of(900, np.array(pairs)).prior(free_outlying=False).precision, 7)
    assert sorted(np.concatenate([front.members for front in fronts])) == list(range(900))
    assert max(len(front.members) + len(front.boundary) for front in fronts) <= 60
