"""Bring the gettext catalogues up to date with the source: python -m scripts.catalogues.

A new template gets an empty translation, and one that is no longer used is dropped.
"""

import json
import re
from collections import defaultdict
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

import underfive
from underfive.analyses.registry import METHODS
from underfive.vocabulary.languages import CATALOGUES, ENGLISH, LANGUAGES, catalogue

SOURCE = Path(underfive.__file__).parent
HEADER = "# Made by a language model. No native speaker has reviewed it. See docs/languages.md to correct it."
# Babel's reader of JavaScript misses a call inside another call or inside a template literal.
PAGE_TEMPLATE = re.compile(r'(?<![\w.])t\(\s*("(?:[^"\\]|\\.)*")')


def templates():
    """Every template in the source and the page, with the files that use it."""
    found = defaultdict(dict)
    for file, _, template, *_ in extract_from_dir(SOURCE, [("**.py", "python")], keywords={"msg": None, "tr": None}):
        found[template][file] = None
    for method in METHODS.values():
        for summary in method.examples.values():  # plain text, which is translated whole
            found[summary]["analyses/registry.py"] = None
    for script in sorted(SOURCE.glob("web/**/*.js")):
        for literal in PAGE_TEMPLATE.findall(script.read_text("utf-8")):
            found[json.loads(literal)][script.relative_to(SOURCE).as_posix()] = None
    return {template: list(files) for template, files in found.items()}


def write(language, translations):
    entries = Catalog(language, project="underfive", header_comment=HEADER, fuzzy=False)
    for template, files in templates().items():
        entries.add(template, translations.get(template, ""), [(file, None) for file in files]).flags.clear()
    CATALOGUES.mkdir(exist_ok=True)
    file = CATALOGUES / f"{language}.po"
    with file.open("wb") as stream:
        write_po(stream, entries, width=None, omit_header=True)
    charset = f'msgid ""\nmsgstr "Language: {language}\\nContent-Type: text/plain; charset=utf-8\\n"'
    file.write_text(f"{HEADER}\n{charset}\n\n{file.read_text('utf-8').rstrip()}\n", "utf-8")


if __name__ == "__main__":
    for language in LANGUAGES:
        if language != ENGLISH:
            write(language, catalogue(language))
