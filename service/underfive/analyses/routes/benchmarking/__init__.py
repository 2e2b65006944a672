"""`benchmarking`: scale areas' estimates so that they add up to their parent's official figure."""

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.routes.benchmarking.request import BenchmarkingRequest
from underfive.analyses.routes.benchmarking.result import BenchmarkingDetails
from underfive.analyses.routes.benchmarking.run import run
from underfive.vocabulary.messages import msg

METHOD = Method(
    name="benchmarking",
    revision=3,
    title=msg("Make areas add up to an official figure"),
    use=msg(
        "Use it before you publish rates for small areas beside an official rate for their region or country. The "
        "rates of all the areas are multiplied by one factor, so that their mean, weighted by births, equals the "
        "official figure."
    ),
    assumptions=[
        msg("The official figure is right, and the areas that are given make up the whole region."),
        msg("The estimates are too low or too high by the same proportion in every area of a region."),
    ],
    references=["Rao and Molina (2015), Small Area Estimation, second edition, chapter 6."],
    request=BenchmarkingRequest,
    details=BenchmarkingDetails,
    run=run,
    examples={
        "benchmarking-myanmar": msg("Brass rates for the districts of two states, scaled to the rates of the states."),
    },
    flags=("no_value", "no_parent_rate", "nothing_to_scale", "impossible_rate"),
    passes_on=PassesOn(keeps_estimates=True),
)
