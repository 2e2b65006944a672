"""Which name in one list of areas is which in another: by code, by name, or by both in one cell."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_CODE = r"[A-Z]{0,3}[-_]?\d[\dA-Z]*(?:[.-]\d+)*"
_CODE_FIRST = re.compile(rf"[(\[]?(?P<code>{_CODE})[)\]]?(?:\s*[-–:.|]\s*|\s+|$)(?P<name>.*)", re.DOTALL)
_CODE_LAST = re.compile(rf"(?P<name>.*\S)\s*(?:[(\[]|\s[-–|]\s)(?P<code>{_CODE})[)\]]?", re.DOTALL)
_FOOTNOTE = re.compile(r"(?:(?<=[^\W\d_]{4})\d|\s?(?:[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|\(\w\)|\[\w\]|\b\w/))$")
_KINDS = (
    r"county|district|region|province|municipality|department|state|"
    r"departement|commune|provincia|departamento|municipio|distrito|regiao|estado|concelho"
)
_KIND = re.compile(rf"^(?:{_KINDS})(?: (?:of|de|du|des|del|do|da|d))? | (?:{_KINDS})$")
_BY_RESIDENCE = re.compile(r" (?:place of|lieu de|lugar de|local de) (?:usual )?residenc(?:e|ia)\b.*")
_PUNCTUATION = re.compile(r"[\s!-/:-@\[-`{-~´‐-‟…]+")
_NEAR = 75
"""The least likeness of two names, out of 100, for one to be suggested for the other."""
_MOST_SUGGESTED = 200
_SHORTEST_WITH_CHECK_DIGIT = 6

Keys = Sequence[str | None]


@dataclass(frozen=True)
class AreaMatches:
    """Where each wanted area stands among the known ones."""

    wanted: Sequence[str]
    known: Sequence[str]
    position: NDArray[np.intp]
    """An index into `known`, or -1."""

    @cached_property
    def suggestions(self) -> dict[str, list[str]]:
        """For each unmatched area, the unmatched known names that are near it. They are never applied."""
        from rapidfuzz import fuzz, process

        taken = set(self.position.tolist())
        spare = {name: _bare_name(name) for at, name in enumerate(self.known) if at not in taken}
        near: dict[str, list[str]] = {self.wanted[at]: [] for at in np.flatnonzero(self.position < 0).tolist()}
        for name in list(near)[:_MOST_SUGGESTED]:
            found = process.extract(_bare_name(name), spare, scorer=fuzz.ratio, limit=3, score_cutoff=_NEAR)
            near[name] = [known for _, _, known in found]
        return near


def match_areas(wanted: Sequence[str], known: Sequence[str]) -> AreaMatches:
    """Match areas by their whole text, then by code, then by name, whatever the case, accents and punctuation.

    A looser way only pairs what the stricter ones left over, and only where no other area could be meant.
    """
    distinct = list(dict.fromkeys(wanted))
    pairs: dict[int, int] = {}
    _pair(pairs, distinct, known)
    if len(pairs) < min(len(distinct), len(known)):
        _pair_loosely(pairs, distinct, known)
    found = {name: pairs.get(at, -1) for at, name in enumerate(distinct)}
    return AreaMatches(wanted, known, np.array([found[name] for name in wanted], np.intp))


def code_and_name(label: str) -> tuple[str | None, str]:
    """The parts of a cell such as `250010 Água Branca` or `Stockholm (01)`."""
    match = _CODE_FIRST.fullmatch(label := label.strip()) or _CODE_LAST.fullmatch(label)
    return (match["code"], match["name"]) if match else (None, label)


def folded(name: str) -> str:
    """Without case, punctuation and Latin accents. The marks of other scripts are letters' vowels, and stay."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return _PUNCTUATION.sub(" ", re.sub("[\u0300-\u036f\xad]", "", letters)).strip()


def _pair_loosely(pairs: dict[int, int], wanted: Sequence[str], known: Sequence[str]) -> None:
    _pair(pairs, [_compact(name) for name in wanted], [_compact(name) for name in known])
    (our_codes, ours), (their_codes, theirs) = _split(wanted), _split(known)
    by_code = _pairs_by_code(our_codes, their_codes)
    named = [(ours[a], theirs[b]) for a, b in by_code.items() if ours[a] and theirs[b]]
    # Two offices may both number their areas from 1. Codes count only if most names agree with them.
    if by_code and 2 * sum(_loose(one) == _loose(other) for one, other in named) >= len(named):
        taken = set(pairs.values())
        pairs |= {a: b for a, b in by_code.items() if a not in pairs and b not in taken}
        if all(our_codes) and all(their_codes):
            return  # What is left are other places, even if they have the same names.
    ways: list[Callable[[str], str]] = [_compact, _loose]
    if all(2 * sum(name[-1:].isdecimal() for name in names) < len(names) for names in (ours, theirs)):
        ways.append(lambda name: _loose(_FOOTNOTE.sub("", name)))
    for way in ways:
        _pair(pairs, [way(name) for name in ours], [way(name) for name in theirs])


def _pair(pairs: dict[int, int], ours: Keys, theirs: Keys) -> None:
    """Add the pairs of areas that share a key which no other unpaired area has."""
    taken = set(pairs.values())
    sides: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, keys, paired in ((0, ours, pairs), (1, theirs, taken)):
        for at, key in enumerate(keys):
            if key and at not in paired:
                sides[key][side].append(at)
    pairs |= {left[0]: right[0] for left, right in sides.values() if len(left) == len(right) == 1}


def _split(labels: Sequence[str]) -> tuple[Keys, list[str]]:
    """Codes and names. In a list where few have a code, `25 de Mayo` is a name."""
    parts = [code_and_name(label) for label in labels]
    if 2 * sum(code is not None for code, _ in parts) <= len(parts):
        return [None] * len(parts), list(labels)
    return [code for code, _ in parts], [name for _, name in parts]


def _pairs_by_code(ours: Keys, theirs: Keys) -> dict[int, int]:
    """Codes match without their leading zeros, or without a check digit that only one of the lists has."""
    pairs: dict[int, int] = {}
    _pair(pairs, ours, theirs)
    _pair(pairs, *([code and (code.lstrip("0") or "0") for code in codes] for codes in (ours, theirs)))
    lengths = [max((len(code) for code in codes if code), default=0) for codes in (ours, theirs)]
    if not pairs and abs(lengths[0] - lengths[1]) == 1 and (length := min(lengths)) >= _SHORTEST_WITH_CHECK_DIGIT:
        _pair(pairs, *([code and code[:length] for code in codes] for codes in (ours, theirs)))
    return pairs


def _compact(name: str) -> str:
    """Spaces between digits stay, since the codes 1.12 and 11.2 differ."""
    return re.sub(r"(?<!\d) | (?!\d)", "", folded(name))


def _loose(name: str) -> str:
    return _compact(_KIND.sub("", _BY_RESIDENCE.sub("", folded(name))))


def _bare_name(label: str) -> str:
    return folded(code_and_name(label)[1] or label)
