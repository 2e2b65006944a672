import os
from contextlib import closing

import pytest

from tests.dhis2.double import TOKEN, Double
from tests.dhis2.site import Site, connections_file, example
from underfive.running.library import Library
from underfive.settings import Settings
from underfive.storage.migration import open_database


@pytest.fixture(scope="session")
def dhis2_database(tmp_path_factory):
    with closing(open_database(f"sqlite:///{tmp_path_factory.mktemp('dhis2')}/underfive.sqlite")) as database:
        yield database


@pytest.fixture
def version():
    """Parametrise this name to choose the stand-in's release, or set STAND_IN_VERSION for the tests that don't."""
    return os.environ.get("STAND_IN_VERSION", "2.43.0")


@pytest.fixture
def double(version):
    with Double(version) as running:
        yield running


@pytest.fixture
def site(double, dhis2_database, tmp_path, monkeypatch):
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    file = connections_file(tmp_path, double.url)
    config = example("births-and-deaths") | {"periods": ["2024", "2025"]}
    with Settings(dhis2_connections=file).applied():
        yield Site(double, Library(dhis2_database, "local"), config, file)
