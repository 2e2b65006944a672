"""Write docs/vocabulary.md from the vocabulary and the registry: python -m scripts.vocabulary_page."""

from pathlib import Path

from underfive.vocabulary.flags import FLAGS
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.source_types import SOURCE_TYPES

PAGE = Path(__file__).parents[1] / "docs" / "vocabulary.md"


def table(headings, rows):
    return "\n".join("|" + "|".join(row) + "|" for row in [headings, ["---"] * len(headings), *rows])


def page():
    indicators = [[f"`{code}`", terms.name, terms.definition, terms.unit] for code, terms in INDICATORS.items()]
    sources = [[f"`{code}`", terms.definition] for code, terms in SOURCE_TYPES.items()]
    flags = [[f"`{code}`" + "†" * flag.lasts, flag.meaning] for code, flag in sorted(FLAGS.items())]
    return f"""# Indicators, sources and flags

This page is generated from the code by `python -m scripts.vocabulary_page`.

## Indicators

{table(["Code", "Name", "Definition", "Unit"], indicators)}

## Types of source

{table(["`source_type`", "Meaning"], sources)}

## Flags

A flag on a row gives a reason for care, or the reason why its value is missing. A flag marked † stays with the area
when you pass the result to another method.

{table(["Flag", "Meaning"], flags)}
"""


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
