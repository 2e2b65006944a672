"""Folders that lie inside the installed package, and at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parents[1]

EXAMPLES = _ROOT / "examples"
MIGRATIONS = _ROOT / "migrations"
