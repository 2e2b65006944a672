import numpy as np
import pytest

from underfive.methods.life_tables.model_tables import Model
from underfive.methods.life_tables.observed_tables import Rules, expectancy_variance, observed_tables


@pytest.mark.parametrize("closure", ["reciprocal", "extrapolated"])
def test_the_error_of_life_expectancy_is_its_spread_over_simulated_years(closure):
    truth = Model("general", "male").tables(np.array([70.0]))
    person_years, expected = 20_000 * truth.Lx, 20_000 * truth.dx

    def built(deaths):
        unknown = np.full(deaths.shape, np.nan)
        return observed_tables(truth.age, deaths / person_years, unknown, unknown, Rules("male", closure=closure))

    simulated = built(np.random.default_rng(0).poisson(expected[0], (8_000, len(truth.age))))
    error = np.sqrt(expectancy_variance(built(expected), expected))[0]
    assert simulated.extrapolated.all() == (closure == "extrapolated")
    assert error[0] == pytest.approx(simulated.table.ex[:, 0].std(), rel=0.03)
    # Chiang's binomial variance is a little under the Poisson one where q is high.
    assert error == pytest.approx(simulated.table.ex.std(axis=0), rel=0.08)
