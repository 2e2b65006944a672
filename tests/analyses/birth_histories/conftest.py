import pandas as pd
import pytest

from underfive.resources import EXAMPLES


@pytest.fixture(scope="session")
def survey():
    """The simulated survey: a row for each birth or childless woman. Tests must not change it."""
    return pd.read_csv(EXAMPLES / "simulated-survey-births.csv")


@pytest.fixture(scope="session")
def births(survey):
    """The births of three of its districts."""
    return survey[survey["area"].isin(["Acacia", "Kapok", "Lime"]) & survey["b3"].notna()].reset_index(drop=True)


@pytest.fixture(scope="session")
def census():
    return pd.read_csv(EXAMPLES / "simulated-census-women.csv")


@pytest.fixture(scope="session")
def women(survey):
    """The survey's women's file, with summary histories."""
    each = survey.assign(v201=survey["b3"].notna(), v206=(survey["b5"] == 0) & (survey["b4"] == 1))
    each = each.assign(v207=(survey["b5"] == 0) & (survey["b4"] == 2))
    own = ["area", "v001", "v002", "v003", "v005", "v008", "v012"]
    return each.groupby(own, sort=False, as_index=False)[["v201", "v206", "v207"]].sum()
