"""What a new result takes over from the earlier results that it was made from."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from underfive.analyses.core.contract import PassesOn, Stored, with_columns_of
from underfive.analyses.core.method import Outcome
from underfive.analyses.core.requests import Request
from underfive.analyses.core.results import Provenance
from underfive.errors import Notice
from underfive.tables.sources.passed_on import KEYS, Origin, PassedOn
from underfive.vocabulary.flags import FLAGS
from underfive.vocabulary.messages import msg


def with_inherited(outcome: Outcome, request: Request, declared: PassesOn) -> Outcome:
    """The outcome with the flags, the warnings and the confidence that earlier results pass on to it."""
    sources = [origin.earlier for origin in _sources(request, declared) if origin.earlier]
    estimates, options = outcome.estimates, dict(outcome.options)
    warnings = [w for origin in request.origins.values() if origin.earlier for w in origin.earlier.warnings]
    for earlier in sources:
        if len(estimates) and len(earlier.estimates):
            estimates = _with_flags(estimates, earlier, declared.keeps_estimates)
        if declared.smoothed and earlier.smoothed:
            warnings.append(smoothed_twice(earlier))
        if declared.keeps_estimates and earlier.confidence != request.confidence:
            options["confidence"] = earlier.confidence
            warnings.append(_confidence_kept(earlier))
    return replace(outcome, estimates=estimates, options=options, warnings=[*warnings, *outcome.warnings])


def provenance(result: Stored, request: Request, declared: PassesOn) -> Provenance:
    """What the result rests on: the method's own declaration, and what its earlier results passed on."""
    own, origins = declared.provenance(result), _sources(request, declared)
    earlier = [origin.earlier for origin in origins if origin.earlier]
    kinds = {one.source_type for one in earlier} - {None}
    inherits = len(kinds) == 1 and len(earlier) == len(origins)
    # A mark of the data would let anyone test a guess at the hidden counts.
    marks = [origin.datasets for origin in origins if origin.earlier or not request.hides_counts]
    return Provenance(
        confidence=own.confidence,
        source_type=kinds.pop() if inherits else own.source_type,
        datasets=sorted(set().union(*marks)),
        smoothed=own.smoothed or any(one.smoothed for one in earlier),
        indirect=own.indirect or (bool(earlier) and all(one.indirect for one in earlier)),
    )


def _sources(request: Request, declared: PassesOn) -> Sequence[Origin]:
    return [origin for path, origin in request.origins.items() if path.partition(".")[0] in declared.rests_on]


def _with_flags(estimates: pd.DataFrame, earlier: PassedOn, row_by_row: bool) -> pd.DataFrame:
    """Adjusted estimates keep each row's flags. New estimates take the lasting flags of their area."""
    theirs = earlier.estimates.explode("flags").dropna(subset="flags")
    theirs = theirs[theirs["flags"].isin([code for code, flag in FLAGS.items() if row_by_row or flag.lasts])]
    if theirs.empty:
        return estimates
    wanted = KEYS if row_by_row else ("parent", "area", "sex")
    keys = [key for key in wanted if key in estimates and estimates[key].notna().any() and theirs[key].notna().any()]
    passed = theirs.groupby(keys, dropna=False, sort=False)["flags"].agg(tuple).reset_index()
    found = with_columns_of(estimates[keys], passed)["flags"]
    flags = [
        tuple(dict.fromkeys([*own, *more])) if isinstance(more, tuple) else own
        for own, more in zip(estimates["flags"], found, strict=True)
    ]
    return estimates.assign(flags=pd.Series(flags, estimates.index, object))


def smoothed_twice(earlier: PassedOn) -> Notice:
    """The warning for smoothing an earlier result that was already smoothed."""
    message = msg(
        "The estimates of {name} were already smoothed, and have now been smoothed again. The differences between "
        "areas and the intervals are therefore too small. Use the unsmoothed estimates as the input.",
        name=earlier.name,
    )
    return Notice("already_smoothed", message)


def _confidence_kept(earlier: PassedOn) -> Notice:
    message = msg(
        "The intervals are {percent:g}% intervals, like those of the earlier result. For another level, compute the "
        "earlier result again with that `confidence`.",
        percent=100 * earlier.confidence,
    )
    return Notice("confidence_kept", message)
