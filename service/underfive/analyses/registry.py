"""Every method, in the order in which the API lists them."""

import importlib

from underfive.analyses.core import Method
from underfive.errors import NotFound, suggestion

_MODULES = (
    "life_tables",
    "model_life_tables",
    "model_family",
    "tabulations",
    "data_quality",
    "indirect",
    "sub_area",
    "sample_size",
    "direct",
    "beta_binomial",
    "synthetic",
    "composite",
    "fay_herriot",
    "benchmarking",
    "validation",
    "comparison",
    "birth_histories_complete",
    "birth_histories_summary",
    "birth_histories_validation",
    "space_time",
)

METHODS: dict[str, Method] = {
    method.name: method
    for method in (importlib.import_module(f"underfive.analyses.routes.{module}").METHOD for module in _MODULES)
}


def find_method(name: str) -> Method:
    """The method of that name."""
    if name not in METHODS:
        raise NotFound.of("unknown_method", f"There is no method {name!r}. {suggestion(name, METHODS)}", field="method")
    return METHODS[name]
