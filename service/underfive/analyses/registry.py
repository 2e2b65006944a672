"""Every method, in the order in which the API lists them."""

import importlib
from collections.abc import Iterator, Mapping

from underfive.analyses.core import Method, PassesOn, contract
from underfive.errors import NotFound, suggestion
from underfive.tables.sources.passed_on import PassedOn
from underfive.vocabulary.messages import joined, msg

_NAMES = (
    "estimate",
    "life-tables",
    "model-life-tables",
    "model-family",
    "tabulations",
    "data-quality",
    "indirect",
    "sub-area",
    "sample-size",
    "direct",
    "beta-binomial",
    "synthetic",
    "composite",
    "fay-herriot",
    "benchmarking",
    "validation",
    "comparison",
    "birth-histories/complete",
    "birth-histories/small-areas",
    "birth-histories/summary",
    "birth-histories/validation",
    "space-time",
)


class _Methods(Mapping[str, Method]):
    """The methods by name. Each is imported when it is first asked for, so that one small run starts quickly."""

    def __getitem__(self, name: str) -> Method:
        if name not in _NAMES:
            raise KeyError(name)
        module = name.replace("-", "_").replace("/", "_")
        package = "underfive" if name == "estimate" else "underfive.analyses.routes"  # it is built on the routes
        method: Method = importlib.import_module(f"{package}.{module}").METHOD
        return method

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


METHODS: Mapping[str, Method] = _Methods()


def find_method(name: str) -> Method:
    """The method of that name."""
    if name not in METHODS:
        message = joined([msg("There is no method {name!r}.", name=name), suggestion(name, METHODS)])
        raise NotFound.of("unknown_method", message, field="method")
    return METHODS[name]


def passed_on(result: contract.Stored) -> PassedOn:
    """What a result passes on, by the declaration of the method that made it."""
    method = METHODS.get(result["method"])
    return contract.passed_on(result, method.passes_on if method else PassesOn())
