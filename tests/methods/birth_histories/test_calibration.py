from dataclasses import astuple

import numpy as np
import pytest

from scripts import calibrate_summary
from underfive.methods.birth_histories import calibration, summary
from underfive.methods.birth_histories.summary import YEARS_BEFORE


def test_loess_reproduces_a_parabola_and_does_not_extrapolate():
    dates = np.concatenate([[3.1, 5.7, 9.0, 12.2, 15.0, 18.4], YEARS_BEFORE])
    dates[-3:] = np.nan
    smoother = summary.loess(dates[None], np.where(np.isnan(dates), 0, 1 / (1 + np.arange(31)))[None])[0]
    smoothed = smoother @ np.nan_to_num(1 + 2 * dates - 0.1 * dates**2)
    assert smoothed[:22] == pytest.approx((1 + 2 * YEARS_BEFORE - 0.1 * YEARS_BEFORE**2)[:22])
    assert np.isnan(smoothed[22:]).all()


@pytest.fixture(scope="module")
def training():
    return calibrate_summary.training_set(40, 8000, np.random.default_rng(1))


def test_the_fit_is_ordinary_least_squares_with_its_covariances(training):
    fitted, _ = calibration.fit(training)
    x = summary.predictors(summary.sums_of(training.women, training.population, 40, fitted.timing))[2][:, 7, 1]
    y = np.log(training.u5mr[:, 7] / (1 - training.u5mr[:, 7]))
    coefficients, covariance = np.polyfit(x, y, 1, cov=True)
    assert fitted.map_level[7] == pytest.approx(coefficients[::-1])
    assert fitted.map_covariance[7] == pytest.approx(covariance[::-1, ::-1])


def test_the_shipped_constants_are_what_the_script_gives_on_fresh_populations(training):
    shipped, (fitted, _) = calibration.simulated(), calibration.fit(training)
    ours, fresh = (
        summary.estimate(summary.sums_of(training.women, training.population, 40, given.timing), given).combined
        for given in (shipped, fitted)
    )
    assert np.abs(ours / fresh - 1).mean() < 0.04  # forty small populations fit the level to about 2%
    assert np.abs(ours / training.u5mr - 1).mean() < 0.10


def test_the_data_files_read_back_as_the_script_writes_them():
    for name, _, table in calibrate_summary.tables(calibration.simulated()):
        written = (calibrate_summary.DATA / f"summary-{name}.csv").read_text()
        assert written.endswith(table.to_csv(float_format="%.7g", lineterminator="\n"))


def test_events_over_25_years_back_fall_off_the_timing_tables():
    for shares in astuple(calibration.simulated().timing):
        assert shares[:6].sum(axis=2) == pytest.approx(1, abs=1e-3)
        assert (shares[-1].sum(axis=1) < 0.9).all()
