"""Published tables and other programs' answers, kept beside the checkout because they can't be shipped."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(relative):
    """The path of a file under ../shared. Skips the test where that folder is absent, but never in CI."""
    if not SHARED.is_dir() and not os.environ.get("CI"):
        pytest.skip("../shared is absent")
    return SHARED / relative
