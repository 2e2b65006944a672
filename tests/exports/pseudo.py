"""A made-up language, in which any English that bypassed the catalogue stands out."""

import re
from contextlib import contextmanager
from unittest import mock

from underfive.vocabulary import messages
from underfive.vocabulary.languages import speaking

_CYRILLIC = {ord("a") + at: 0x430 + at for at in range(26)} | {ord("A") + at: 0x410 + at for at in range(26)}


class Catalogue:
    """Translates whatever the source marks with `msg` or `tr`, letter by letter into Cyrillic."""

    def __init__(self, templates):
        self.templates = templates

    def get(self, template, default):
        if template not in self.templates:
            return default
        parts = re.split(r"(\{[^{}]*\})", template)
        return "".join(part if at % 2 else part.translate(_CYRILLIC) for at, part in enumerate(parts))


@contextmanager
def in_pseudo_french(templates):
    with mock.patch.object(messages, "catalogue", return_value=Catalogue(templates)), speaking("fr"):
        yield
