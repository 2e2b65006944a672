"""The names that programs rely on and that the OpenAPI schema does not show.

`python -m tests.compatibility.names` prints those of whichever underfive is installed, so it must work on any release.
"""

import argparse
import ast
import dataclasses
import inspect
import json
from contextlib import suppress
from pathlib import Path
from unittest import mock

import underfive
from underfive import cli
from underfive.analyses.registry import METHODS
from underfive.errors import Fault
from underfive.settings import Settings

# Codes and flags that come from a table or a constant, where `_codes` can't follow them.
INDIRECT_CODES = (
    "age_not_stated age_outside_range area_not_stated invalid_input method_not_allowed no_estimate parity_falls "
    "proportion_dead_falls sex_not_stated suppressed survival_not_stated unknown_job unlikely_parity unmatched_features"
)


def current_names():
    """Each kind of name, with a sorted list of them."""
    trees = [ast.parse(file.read_bytes()) for file in Path(underfive.__file__).parent.rglob("*.py")]
    kinds = {
        "setting": _settings(),
        "command": _commands(_parser(), "underfive"),
        "flag": (f"{name}: {flag}" for name, method in METHODS.items() for flag in method.flags),
        "code": [*_codes(trees), *INDIRECT_CODES.split()],
        "python": _python(),
        "details": (field for name, method in METHODS.items() for field in _details(name, method.details)),
        "literal": (node.value for tree in trees for node in ast.walk(tree) if _is_word(node)),
    }
    return {kind: sorted(set(names)) for kind, names in kinds.items()}


def promised_names():
    """What a release is held to."""
    return {kind: names for kind, names in current_names().items() if kind != "literal"}


def lost(released, current):
    """One line for each released name that is gone. A code may move into a table, so any literal counts as one."""
    kept = current | {"code": current["literal"]}
    return [f"{kind} {name}" for kind, names in released.items() for name in sorted(set(names) - set(kept[kind]))]


def _settings():
    for name, schema in Settings.model_json_schema()["properties"].items():
        variable = f"{Settings.model_config['env_prefix']}{name.upper()}"
        yield variable
        yield from (f"{variable}={choice}" for choice in schema.get("enum", ()))


def _parser():
    """The parser that `main` builds, caught as it starts to parse."""
    caught = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with caught as parse_args, suppress(SystemExit):
        cli.main([])
    return parse_args.call_args.args[0]


def _commands(parser, line):
    yield line
    positions = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _commands(subparser, f"{line} {name}")
            continue
        for flag in action.option_strings or [f"<argument {positions.index(action) + 1}>"]:
            yield f"{line} {flag}{'' if action.nargs == 0 else ' VALUE'}"
            yield from (f"{line} {flag}={choice}" for choice in action.choices or ())
            if not action.required or action.nargs in ("?", "*"):
                yield f"{line} without {flag}"


def _python():
    for name in underfive.__all__:
        yield name
        thing = getattr(underfive, name)
        if inspect.isfunction(thing):
            yield from _parameters(name, thing)
        elif inspect.isclass(thing):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
            for member, function in inspect.getmembers(thing, lambda m: inspect.isfunction(m) or inspect.ismethod(m)):
                if not member.startswith("_"):
                    yield from _parameters(f"{name}.{member}", function)
    yield from (f"InvalidInput().{name}" for name in vars(underfive.InvalidInput([])))
    yield from (f"InvalidInput().faults[].{field.name}" for field in dataclasses.fields(Fault))


def _parameters(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    yield f"{name} needs only {[p.name for p in parameters if p.default is p.empty]}"
    for position, parameter in enumerate(parameters):
        yield f"{name}({parameter.name}=)"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name}({position}: {parameter.name})"


def _details(name, model):
    document = model.model_json_schema(mode="serialization")

    def fields(schema, at):
        if "$ref" in schema:
            yield from fields(document["$defs"][schema["$ref"].rpartition("/")[2]], at)
        for form in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
            yield from fields(form, at)
        for field, inner in schema.get("properties", {}).items():
            yield f"{at}.{field}"
            yield from fields(inner, f"{at}.{field}")

    return fields(document, f"{name}: details")


def _codes(trees):
    """The words given to any function or record of ours as its `code`."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    places = {}
    for node in nodes:
        if "code" in (names := _parameter_names(node)):
            places.setdefault(node.name, set()).add(names.index("code"))
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        at = places.get(getattr(call.func, "attr", None) or getattr(call.func, "id", None), ())
        given = [argument for position, argument in enumerate(call.args) if position in at]
        for argument in [*given, *(keyword.value for keyword in call.keywords if keyword.arg == "code")]:
            choices = [argument.body, argument.orelse] if isinstance(argument, ast.IfExp) else [argument]
            yield from (choice.value for choice in choices if _is_word(choice))


def _parameter_names(node):
    if isinstance(node, ast.FunctionDef):
        return [argument.arg for argument in node.args.args if argument.arg not in ("self", "cls")]
    if isinstance(node, ast.ClassDef):
        return [line.target.id for line in node.body if isinstance(line, ast.AnnAssign)]
    return []


def _is_word(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.isidentifier()


if __name__ == "__main__":
    print(json.dumps(current_names()))
