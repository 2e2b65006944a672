"""Finds the benchmark modules of a package."""

import importlib
import os
import pkgutil
from collections.abc import Iterator
from types import ModuleType


def chosen_modules(package: str, entry: str, names: list[str]) -> Iterator[ModuleType]:
    """The modules named, or else all that have the function `entry`. They and their peers get one BLAS thread."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    found = [module.name for module in pkgutil.iter_modules(importlib.import_module(package).__path__)]
    for name in names or [name for name in found if not name.startswith("_")]:
        module = importlib.import_module(f"{package}.{name}")
        if hasattr(module, entry):
            yield module
