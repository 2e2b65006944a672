import pytest

from tests.samples import upload
from underfive.resources import EXAMPLES


@pytest.mark.parametrize(
    ("file", "first", "unsuited"),
    [
        ("estonia-counties.csv", "beta-binomial", "sub-area"),
        ("myanmar-districts.csv", "sub-area", "direct"),
        ("simulated-districts-census.csv", "sub-area", "tabulations"),
        ("simulated-women.csv", "tabulations", "direct"),
        ("simulated-survey-births.csv", "birth-histories/complete", "tabulations"),
        ("simulated-districts-series.csv", "space-time", "indirect"),
    ],
)
def test_the_first_suggestion_is_what_we_would_recommend(client, file, first, unsuited):
    dataset = upload(client, (EXAMPLES / file).read_bytes(), file).json()
    suggested = [suited["method"] for suited in client.get(f"{dataset['url']}/methods").json()]
    assert suggested[0] == first
    assert unsuited not in suggested
