"""`beta-binomial`: rates from small counts, drawn towards those of similar areas."""

import pandas as pd

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.core.contract import Stored, frame_of
from underfive.analyses.routes.beta_binomial.result import BetaBinomialDetails, BetaBinomialRequest
from underfive.analyses.routes.beta_binomial.run import FLAGS, run


def _sizes(result: Stored) -> pd.DataFrame:
    """The births weigh the areas in a total. They say nothing of a smoothed rate's precision."""
    return frame_of(result["details"]["areas"]).rename(columns={"births": "all_births"})


METHOD = Method(
    name="beta-binomial",
    revision=1,
    title="Smoothed rates from small counts",
    use=(
        "Use it when you have complete counts of births and deaths, and many areas have so few deaths that their own "
        "rates swing by chance. Each rate is drawn towards a prior, the more so the fewer its births. By default the "
        "prior is learnt from the areas of the same parent, sex and time; it can also come from reference rates."
    ),
    assumptions=[
        "Before their counts are seen, areas that share a prior are alike, whether small or large.",
        "Births and deaths are recorded equally completely in every area.",
        "A reference set, if given, spans the rates that these areas could plausibly have.",
    ],
    references=[
        "Swanson, Estimating the underlying infant mortality rates for small populations: "
        "a case study of counties in Estonia."
    ],
    request=BetaBinomialRequest,
    details=BetaBinomialDetails,
    run=run,
    examples={
        "beta-binomial-estonia": "Estonia's 15 counties in 2015 (Swanson, table 1), with the default prior.",
        "beta-binomial-estonia-baltic": "Swanson's table 3, from eight Baltic Sea countries, and how much they matter.",
    },
    flags=FLAGS,
    passes_on=PassesOn(source_type="registration", smoothed=True, sizes=_sizes),
)
