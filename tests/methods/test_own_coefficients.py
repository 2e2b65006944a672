from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from scripts import fit_brass_multipliers as script
from tests.reference import shared
from underfive.methods import constants
from underfive.methods.brass.groupings import coefficients
from underfive.methods.brass.indices import interpolated, logit_standard
from underfive.methods.life_tables.model_tables import Model


def multipliers_and_times(table, ratios):
    _, a, b, c, _, e, f, g = table
    return ratios @ [a, b, c], ratios @ [e, f, g]


@pytest.mark.parametrize("grouping", script.FILES)
def test_the_files_hold_what_the_script_fits(grouping):
    file = Path(constants.__file__).parent / "data" / f"{script.FILES[grouping][0]}.csv"
    assert file.read_text() == script.table_text(grouping)


@pytest.mark.parametrize("family", constants.COALE_DEMENY)
def test_the_recipe_gives_trussells_published_coefficients_by_age(family):
    ratios, ours = script.populations("age")[0], script.fit(family, "age")
    k, t = multipliers_and_times(coefficients(family)[:, 1:7], ratios)
    assert ratios @ ours.multiplier[1:7].T == pytest.approx(k, rel=0.06)
    assert ratios @ ours.time[1:4].T == pytest.approx(t[:, :3], abs=0.75)


@pytest.mark.parametrize("family", constants.COALE_DEMENY)
def test_by_duration_they_agree_with_the_unconfirmed_table(family):
    theirs = pd.read_csv(shared("reference/indirect/marriage-duration-unconfirmed.csv")).query("family == @family")
    ratios, ours = script.populations("marriage_duration")[0], coefficients(family, "marriage_duration")
    k, t = multipliers_and_times(theirs.assign(d=0)[list("xabcdefg")].to_numpy().T, ratios)
    our_k, our_t = multipliers_and_times(ours, ratios)
    assert ours[0].tolist() == theirs["x"].tolist()
    assert our_k == pytest.approx(k, rel=0.035)
    assert our_k[:, 1:3] == pytest.approx(k[:, 1:3], rel=0.01)
    assert our_t[:, :5] == pytest.approx(t[:, :5], abs=0.9)  # the last two groups' times differ by up to 2.7 years


@pytest.mark.parametrize("family", ["north", "general"])
def test_the_logit_standards_continue_along_the_model_table(family):
    own = logit(Model(family, "female").childhood(np.array([60.0]))[0]) / 2
    assert np.diff(logit_standard(family, "female")) == pytest.approx(np.diff(own), abs=0.001)


def test_a_series_is_read_between_its_points_and_never_outside():
    dates, values = np.tile([np.nan, 2010, 2006, 2000], (4, 1)), np.tile([90.0, 50, 70, 100], (4, 1))
    found = interpolated(dates, values, np.array([2011, 2010, 2002, 1999.0]))
    assert found == pytest.approx([np.nan, 50, 90, np.nan], nan_ok=True)
