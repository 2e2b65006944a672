"""The questions about names that match nothing."""

from collections.abc import Sequence

from underfive.errors import Answer
from underfive.estimate.study import Source, Study
from underfive.tables.geography.matching import match_areas
from underfive.vocabulary.messages import msg

MOST_ASKED = 50
_MOST_OFFERED = 30


def ask_about_names(
    study: Study, source: Source, lost: Sequence[str], spare: Sequence[str], may_keep: bool, in_map: bool = False
) -> None:
    """Ask which of the `spare` names each `lost` one is. A name that the user gave in `rename` may stay as it is."""
    said = {old: new for file in source.files for old, new in file.given.said.rename.items()}
    lost = [name for name in lost if not (may_keep and name in said.values())]
    original = {new: old for old, new in said.items() if new}
    near = match_areas(lost, spare).suggestions if spare else {}
    together = []
    if len(lost) > 1:
        label = (
            msg("Keep all {count:,} unmatched names as they are", count=len(lost))
            if may_keep
            else msg("Leave out all {count:,} unmatched names", count=len(lost))
        )
        together = [Answer(label, {"rename": {original.get(n, n): n if may_keep else None for n in lost}})]
    for at, name in enumerate(lost[:MOST_ASKED]):
        message = (
            msg("The area {area} in {name} is not on the map. Which area is it?", area=name, name=source.name)
            if in_map
            else msg("The area {area} in {name} is not in the other files. Which is it?", area=name, name=source.name)
        )
        old = original.get(name, name)
        offered = list(dict.fromkeys([*near.get(name, ()), *sorted(spare)]))[:_MOST_OFFERED]
        answers = [Answer(other, {"rename": {old: other}}) for other in offered]
        if may_keep:
            answers.append(Answer(msg("None of these: keep it as a separate area"), {"rename": {old: name}}))
        answers.append(Answer(msg("Leave this area out"), {"rename": {old: None}}))
        study.ask("unmatched_area", source.file, message, answers + together * (at == 0), "rename")
