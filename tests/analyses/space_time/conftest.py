import numpy as np
import pytest

from benchmarks.countries import simulate_country


@pytest.fixture(scope="package")
def country():
    return simulate_country(np.random.default_rng(3), 12)
