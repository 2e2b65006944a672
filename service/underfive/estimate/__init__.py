"""`estimate`: from a user's files to a plan, to runs of the other methods, to one result."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.registry import METHODS
from underfive.estimate.request import EstimateRequest
from underfive.estimate.result import EstimateDetails
from underfive.estimate.rules import RULES
from underfive.estimate.run import run
from underfive.vocabulary.messages import msg

_STEPS = [METHODS[rule.method] for rule in RULES]

METHOD = Method(
    name="estimate",
    revision=1 + sum(step.revision for step in _STEPS),
    title=msg("Estimates from your files"),
    use=msg(
        "Start here. Give all the files that you have: census tables or records, surveys, coordinates, births and "
        "deaths, characteristics of the areas, official figures and a map. It works out what each file is, matches "
        "their areas, checks the data, and runs the methods that suit them. It asks only what the files cannot tell."
    ),
    assumptions=[
        msg("Each file is a separate source, except for births and deaths that belong together."),
        msg("A register misses some deaths, unless you declare it complete."),
        msg("The assumptions of each method in the steps also apply."),
    ],
    references=list(dict.fromkeys(reference for step in _STEPS for reference in step.references[:1])),
    request=EstimateRequest,
    details=EstimateDetails,
    run=run,
    examples={"estimate-simulated": msg("A simulated census, a register and a map of 48 districts.")},
    flags=tuple(dict.fromkeys(flag for step in _STEPS for flag in step.flags)),
    passes_on=PassesOn(smoothed=True, rests_on=("files",)),
)
