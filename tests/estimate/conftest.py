import pytest

from tests.estimate.country import Folder


@pytest.fixture
def file(tmp_path):
    return Folder(tmp_path)
