"""Every warning and error in the source is a template that gettext can extract."""

import ast
from functools import cache
from pathlib import Path

import pytest

import underfive
from underfive.analyses.registry import METHODS
from underfive.vocabulary.flags import FAMILIES, FLAGS
from underfive.vocabulary.messages import PLACEHOLDER, Message

SOURCE = Path(underfive.__file__).parent
# Where each call that reaches a user takes its message.
MESSAGE_AT = {"Fault": 1, "Notice": 1, "of": 1, "refuse": 3, "refuse_groups": 4, "warn_areas": 3, "Problem": 3}


@cache
def trees():
    return {file.relative_to(SOURCE): ast.parse(file.read_text("utf-8")) for file in SOURCE.rglob("*.py")}


def name_of(call):
    return getattr(call.func, "id", None) or getattr(call.func, "attr", None)


def is_plain_text(node):
    if isinstance(node, ast.Lambda):
        return is_plain_text(node.body)
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, ast.Add | ast.Mod) and (is_plain_text(node.left) or is_plain_text(node.right))
    if isinstance(node, ast.IfExp):
        return is_plain_text(node.body) or is_plain_text(node.orelse)
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and " " in str(node.value))


def faults_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "message":
            if is_plain_text(node.value):
                yield node.lineno, "not a template"
        elif isinstance(node, ast.Call) and name_of(node) in ("msg", "tr"):
            if not (node.args and isinstance(node.args[0], ast.Constant)):
                yield node.lineno, "not a literal"
                continue
            given = {keyword.arg for keyword in node.keywords}
            needed = {match["name"] for match in PLACEHOLDER.finditer(node.args[0].value)} - {None}
            if None not in given and given != needed:
                yield node.lineno, "other parameters than placeholders"
        elif isinstance(node, ast.Call) and any(map(is_plain_text, node.args[MESSAGE_AT.get(name_of(node), 99) :][:1])):
            yield node.lineno, "not a template"


def test_every_message_is_a_literal_template_with_its_parameters():
    assert [f"{file}:{line}: {why}" for file, tree in trees().items() for line, why in faults_in(tree)] == []


@pytest.mark.parametrize(
    "code",
    [
        'Notice("code", f"{n} deaths")',
        'message = "Two " + words',
        'table.refuse(rows, "code", None, lambda row: f"row {row}")',
        'msg(f"{n} deaths")',
        'msg("{n} deaths", count=n)',
    ],
)
def test_the_check_finds_each_kind_of_fault(code):
    assert list(faults_in(ast.parse(code)))


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_method_describes_itself_in_templates_and_known_flags(method):
    assert all(isinstance(text, Message) for text in (method.title, method.use, *method.assumptions))
    assert set(method.flags) <= set(FLAGS)


def test_each_flag_is_defined_once():
    assert sum(map(len, FAMILIES)) == len(FLAGS)
