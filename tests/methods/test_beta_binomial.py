import numpy as np
import pytest
from scipy import optimize, special, stats

from underfive.methods.small_areas.beta_binomial import integrated, plug_in
from underfive.methods.small_areas.beta_fitting import fit_counts, fit_rates
from underfive.methods.small_areas.validation import relative_risks

BALTIC = np.array([3.7, 3.3, 2.5, 4.1, 4.2, 4.0, 1.7, 2.5]) / 1000


def country(seed, areas, level, cv, largest=5000):
    generator = np.random.default_rng(seed)
    births = np.exp(generator.uniform(np.log(50), np.log(largest), areas)).astype(int)
    deaths = generator.binomial(births, np.minimum(level * relative_risks(generator, areas, cv), 0.9))
    return deaths.astype(float), births.astype(float), np.zeros(areas, int)


def by_brute_force(deaths, births, means, cvs):
    """Posterior means and standard deviations from a plain grid on the mean and the coefficient of variation."""
    m, c = (axis.ravel()[:, None] for axis in np.meshgrid(means, cvs))
    concentration = np.maximum((1 - m) / (m * c**2) - 1, 1)
    a, b = m * concentration + deaths, (1 - m) * concentration + births - deaths
    log = (special.betaln(a, b) - special.betaln(m * concentration, (1 - m) * concentration)).sum(axis=1)
    chance = special.softmax(log + stats.gamma.logpdf(c[:, 0], 2, scale=0.2))
    mean = chance @ (a / (a + b))
    return mean, np.sqrt(chance @ (a * (a + 1) / ((a + b) * (a + b + 1))) - mean**2)


@pytest.mark.parametrize(
    ("areas", "level", "cv", "reach"),
    [(15, 0.003, 0.3, 4), (8, 0.15, 0.5, 3), (40, 0.03, 0.1, 1.5), (400, 0.03, 0.3, 1.1)],
)
def test_integration_agrees_with_a_plain_grid(areas, level, cv, reach):
    deaths, births, prior = country(1, areas, level, cv)
    cvs = np.linspace(0.005, 1.495, 150) if areas < 100 else np.linspace(0.2, 0.4, 50)
    mean, sd = by_brute_force(deaths, births, np.geomspace(level / reach, level * reach, 60), cvs)

    rates = integrated(deaths, births, prior)[0].rates(0.95)

    # Laplace's approximation and the interpolation should cost a small part of the estimate's own error.
    assert np.abs(rates.value - mean).max() < 0.1 * sd.max()
    assert rates.se == pytest.approx(sd, rel=0.08)


def test_many_areas_pin_the_prior_down():
    priors = integrated(*country(0, 20_000, 0.03, 0.2))[1]
    assert (priors.mean[0], priors.cv[0]) == pytest.approx((0.03, 0.2), rel=0.03)


@pytest.mark.parametrize("fit", [lambda *counts: integrated(*counts)[1], fit_counts])
def test_large_parents_stand_alone_and_a_small_one_borrows_their_variation(fit):
    parts = [country(1, 60, 0.1, 0.45), country(2, 60, 0.02, 0.45), (np.array([50.0, 50]), np.array([1e3, 1e3]), None)]
    deaths, births = (np.concatenate([part[column] for part in parts]) for column in (0, 1))

    priors = fit(deaths, births, np.repeat([0, 1, 2], [60, 60, 2]))

    assert priors.alpha[:2] == pytest.approx([fit(*part).alpha[0] for part in parts[:2]], rel=1e-4)
    assert priors.mean[2] == pytest.approx(0.05)
    assert priors.cv[2] == pytest.approx(priors.cv[:2].mean(), rel=0.1)


@pytest.mark.parametrize(
    ("rates", "likelihood", "alpha", "beta"),
    [
        (BALTIC, True, 12.20081, 3741.966),
        (BALTIC, False, 12.4456, 3816.97),
        ([*BALTIC, 0.007], True, 7.060866, 1918.59),
    ],
)
def test_reference_fits_match_swansons_figure_2_and_his_fit_with_russia(rates, likelihood, alpha, beta):
    priors = fit_rates(np.array(rates), np.ones((1, len(rates)), bool), likelihood)
    assert (priors.alpha[0], priors.beta[0]) == pytest.approx((alpha, beta), rel=5e-6)  # as far as they are printed


@pytest.mark.parametrize("rates", [[0.001, 0.9], [1e-6, 0.003, 0.2], [0.05, 0.0501], [0.6, 0.7, 0.99]])
def test_reference_likelihood_equations_hold_for_odd_rates(rates):
    priors = fit_rates(np.array(rates), np.ones((1, len(rates)), bool), likelihood=True)
    expected_logs = special.psi([priors.alpha[0], priors.beta[0]]) - special.psi(priors.concentration[0])
    assert expected_logs == pytest.approx([np.log(rates).mean(), np.log1p(-np.array(rates)).mean()], abs=1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_no_general_optimiser_finds_a_higher_likelihood(seed):
    deaths, births, prior = country(
        seed, [6, 30][seed % 2], [0.003, 0.03, 0.15][seed % 3], [0.05, 0.3, 0.6, 1.2][seed // 6]
    )

    def loss(logs):
        return -stats.betabinom.logpmf(deaths, births, *np.exp(np.clip(logs, -10, 16))).sum()

    best = min(optimize.minimize(loss, [start, start + 3], method="BFGS").fun for start in (0, 4))
    priors = fit_counts(deaths, births, prior)

    if np.isinf(priors.concentration[0]):
        assert -stats.binom.logpmf(deaths, births, priors.mean[0]).sum() < best + 1e-4
    else:
        assert loss(np.log([priors.alpha[0], priors.beta[0]])) < best + 1e-6


def test_the_fit_finds_the_higher_of_two_peaks():
    # Two huge areas differ a little, and make a peak at a small CV; one tiny area makes another at a large CV.
    deaths, births = np.array([5000.0, 5400, 5200, 5100, 9]), np.array([1e5, 1e5, 1e5, 1e5, 20])
    priors = fit_counts(deaths, births, np.zeros(5, int))
    mean, concentration = np.meshgrid(np.linspace(0.04, 0.2, 321), np.geomspace(1, 1e6, 60))
    grid = stats.betabinom.logpmf(
        deaths, births, (mean * concentration)[..., None], ((1 - mean) * concentration)[..., None]
    )
    assert stats.betabinom.logpmf(deaths, births, priors.alpha, priors.beta).sum() >= grid.sum(axis=-1).max()


def test_a_fit_without_variation_gives_the_pooled_rate_with_its_own_limits():
    deaths, births, prior = np.full(6, 10.0), np.full(6, 1000.0), np.zeros(6, int)
    rates = plug_in(deaths, births, prior, fit_counts(deaths, births, prior)).rates(0.95)
    assert (rates.value[0], rates.lower[0]) == pytest.approx((0.01, stats.beta.ppf(0.025, 60, 5940)))
