"""What a heading, a row's label or a title says about the numbers under it, going by its words."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.resources import files

from underfive.tables.cells.ages_at_death import ALL_AGES, Span, indicator_of, span_of, spans_in, tiling
from underfive.tables.layout.headings import names_a_place, without_accents

Years = tuple[int, int]
"""The first and the last calendar year."""

COUNTED = ("births", "deaths", "population", "person_years")
_LONGEST_PHRASE = 4
_FOOTNOTE = re.compile(r"[¹²³⁴⁵⁶⁷⁸⁹*†‡º°\xad]|\(\w\)|\[[^\]]{1,12}\]|\b\d/|(?<=[^\W\d_]{4})(?<!under)\d(?:,\d)*\b")
_PER_THOUSAND = re.compile(r"(?:(?:\b(?:per|pour|por(?: cada)?|p)|/) ?(?:1\W?000|mille|mil|thousand)\b|‰)[^)]*")
_YEAR = r"(?<![\d.,])(?:18|19|20)\d\d"
_YEARS = re.compile(
    rf"(?P<first>{_YEAR})"
    r"(?:[.,][05]0*|(?: ?[-/] ?| (?:to|a|al|ate) )(?P<last>\d{4}|\d\d)|(?P<part>[mqt]\d\d?))?(?!\d)"
)
_ABOUT_THE_FILE = re.compile(
    r"\b(?:last (?:changed|modified|updated?)|updated?|released?|published|extracted|downloaded|generated|source|"
    r"mise? a jour|paru|actualiza\w+|atualiza\w+|consulta\w*|extraid\w+|fuente|fonte)\b.*"
)
_CODE_BEFORE = re.compile(r"^(?!(?:19|20)\d\d)[A-Z\d_]{1,20}: ")
_AGE_CODE = re.compile(r"([YMD])(?:_LT(\d+)|_GE(\d+)|(\d\d?)(?:[-T](\d\d?))?)")
"""Ages as SDMX, the format that statistics offices exchange data in, writes them: `Y_LT1`, `Y1-4`, `D0`."""
_SCALED = re.compile(r"\b(?:thousands|milliers|miles|milhares|millions|millones)\b|\(['’ ]?000s?\)")
_IN_NUMBERS = re.compile(r"\b(?:units?|unites?|unidad(?:es?)?)\b.*\b(?:number|nombre|numero|persons|personas)\b")
_ONE_SEX = re.compile(r"\b(?:(?:fe)?males?|boys|girls|masc|fem|masculin[os]?|fem[ie]nin[os]?|garcons|filles)\b")
_SPLIT_BY = re.compile(r"\b(?:by|par|selon|por|segun|segundo)\b.*")


@dataclass(frozen=True)
class Meaning:
    """Each field is None where the words do not say."""

    measure: str | None = None
    """One of `COUNTED`, or `rate`."""
    role: str | None = None
    """`value`, `lower`, `upper` or `se`, for a rate."""
    ages: Span | None = None
    years: Years | None = None
    month: str | None = None
    """A month or a quarter."""
    sex: str | None = None
    residence: str | None = None
    """`urban` or `rural`."""
    unknown: tuple[str, ...] = ()
    """Words that were not understood, so that the numbers may be only a part of the measure, or something else."""
    other: bool = False
    """Whether a word shows that the numbers are something else, such as stillbirths or percentages."""
    on_events: bool = False
    """Whether a title is about births or deaths, so that its year is theirs and not, say, that of a census."""
    by_place: bool = False
    """Whether a title says that the numbers are split by region, district or the like."""

    @property
    def understood(self) -> bool:
        """Whether every word was."""
        return not (self.unknown or self.other)

    @property
    def indicator(self) -> str | None:
        """The indicator that these deaths or this rate are about."""
        return indicator_of(self.ages)

    def under(self, wider: "Meaning") -> "Meaning":
        """This meaning, completed by that of a heading or a label that it stands under."""
        fields = {name: value or getattr(wider, name) for name, value in vars(self).items()}
        if "rate" in (self.measure, wider.measure):
            fields["measure"] = "rate"
        if self.ages and wider.ages:
            first, last = max(self.ages[0], wider.ages[0]), min(self.ages[1], wider.ages[1])
            fields |= {"ages": (first, last)} if (first, last) in (self.ages, wider.ages) else {"other": True}
        return Meaning(**fields)


@lru_cache(maxsize=4096)
def meaning_of(text: str, is_age: bool = False) -> Meaning:
    """The meaning of a heading or a label. With `is_age`, a bare number is an age in years."""
    words = _Words(_plain(_age_in_words(_CODE_BEFORE.sub("", text))), is_age)
    measures = words.measures()
    one = {kind: values[0] if (values := words.found[kind]) else None for kind in ("role", "sex", "month", "residence")}
    mixed = len(measures) > 1 or len(words.years) > 1 or len(words.found["sex"]) > 1
    narrowest = min(words.ages, key=lambda span: span[1] - span[0], default=None)
    apart = narrowest and any(start > narrowest[0] or end < narrowest[1] for start, end in words.ages)
    return Meaning(
        measure=measures[0] if measures else None,
        ages=narrowest,
        years=words.years[0] if words.years else None,
        unknown=tuple(words.unknown),
        other=bool(mixed or apart or words.found["other"] or words.found["topic"]),
        role=one["role"],
        sex=one["sex"],
        month=one["month"],
        residence=one["residence"],
    )


def meaning_of_titles(titles: Sequence[str]) -> Meaning:
    """What the lines above a table say. They have many other words, so whatever they say twice over is left open."""
    lines = [_ABOUT_THE_FILE.sub("", _plain(title)) for title in titles[:20]]
    subjects = [_Words(_SPLIT_BY.sub("", line) if not _PER_THOUSAND.search(line) else line) for line in lines]
    measures = {measure for words in subjects for measure in words.measures(in_title=True)}
    if not measures and any("mortality" in words.found["measure"] and words.ages for words in subjects):
        measures = {"deaths" if any(map(_IN_NUMBERS.search, lines)) else "rate"}
    if measures & {"births", "deaths"}:  # "Population" is often the name of the office's department.
        measures -= {"population"}
    whole = [_Words(line) for line in lines]
    years = {years for words in whole for years in words.years}
    on_events = any(
        words.found["measure"] or words.found["rate"] or (words.years and not words.unknown) for words in whole
    )
    sexes = {sex for line in lines for word in _ONE_SEX.findall(line) for sex in _Words(word).found["sex"]}
    meaning = Meaning(
        years=years.pop() if len(years) == 1 else None,
        sex=sexes.pop() if len(sexes) == 1 else None,
        on_events=on_events,
        by_place=any(names_a_place(split[0]) for split in map(_SPLIT_BY.search, lines) if split),
    )
    is_other = any(words.found["other"] or (words.found["topic"] and "rate" in words.measures()) for words in subjects)
    if is_other or any(map(_SCALED.search, lines)):
        return replace(meaning, other=True)
    ages = {span for words in whole for span in words.ages}
    joint = (min(start for start, _ in ages), max(end for _, end in ages)) if ages else None
    adjoining = joint and len(tiling(joint, ages) or []) == len(ages) and indicator_of(joint)
    return replace(meaning, measure=measures.pop() if len(measures) == 1 else None, ages=joint if adjoining else None)


def _age_in_words(text: str) -> str:
    if not (code := _AGE_CODE.fullmatch(text)):
        return text
    unit, under, over, first, last = {"Y": "years", "M": "months", "D": "days"}[code[1]], *code.groups()[1:]
    return f"under {under} {unit}" if under else f"{over} {unit} +" if over else f"{first}-{last or first} {unit}"


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:300]).casefold()
    text = without_accents(_FOOTNOTE.sub("", text)).replace("%", " percent ")
    text = re.sub(r"(?<=\d)_(?=\d\d?(?:\D|$))|[‐‑‒–—―−]", "-", text)
    return " ".join(re.sub(r"[_'’]|\.(?!\d(?!\d{3}))|(?<!\d)\.", " ", text).split())


class _Words:
    """A text taken apart into years, ages and known phrases."""

    def __init__(self, text: str, is_age: bool = False) -> None:
        self.found: dict[str, list[str]] = defaultdict(list)
        self.years: list[Years] = []
        self.unknown: list[str] = []
        text, self.per_thousand = _PER_THOUSAND.subn(" ", _YEARS.sub(self._take_years, text))
        self.ages, text = spans_in(text, is_age)
        self._take_phrases(re.findall(r"[^\W_]+", text))
        self.ages += [_named_ages(name) for name in (*self.found["ages"], *self.found["rate"])]

    def measures(self, in_title: bool = False) -> list[str]:
        """What is counted. "Mortality" is a rate in a heading, but in a title it is often just the subject."""
        named = self.found["measure"]
        counted = [name for name in named if name in COUNTED]
        if self.per_thousand or self.found["rate"] or "rate" in named:
            beside = counted if in_title and not self.per_thousand and "mortality" in named else []
            return ["rate", *(beside or [name for name in counted if name != "deaths"])]
        return counted or (["rate"] if named and not in_title else [])

    def _take_years(self, match: re.Match[str]) -> str:
        first = int(match["first"])
        last = int(match["first"][: 4 - len(match["last"])] + match["last"]) if match["last"] else first
        if last < first and match["last"] and len(match["last"]) == 2:
            if last + 100 - first <= 10:  # 1998-02
                last += 100
            else:
                self.found["month"].append(match["last"])
        if match["part"]:
            self.found["month"].append(match["part"])
        if (years := (first, max(first, last))) not in self.years:
            self.years.append(years)
        return " "

    def _take_phrases(self, words: list[str]) -> None:
        while words:
            length = next((n for n in range(_LONGEST_PHRASE, 0, -1) if " ".join(words[:n]) in _phrases()), 0)
            if length:
                kind, value = _phrases()[" ".join(words[:length])]
                self.found[kind] += [] if value in self.found[kind] else [value]
            else:
                self.unknown.append(words[0])
            words = words[length or 1 :]


def _named_ages(name: str) -> Span:
    first, dash, last = name.partition("-")
    return (int(first), int(last)) if dash else ALL_AGES if name == "all" else span_of(name)


@cache
def _phrases() -> dict[str, tuple[str, str]]:
    lines = (files("underfive.tables.layout") / "data/words.csv").read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {phrase: (row["kind"], row["value"]) for row in rows for phrase in row["phrases"].split("|")}
