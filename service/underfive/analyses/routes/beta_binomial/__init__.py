"""`beta-binomial`: rates from small counts, drawn towards those of similar areas."""

import pandas as pd

from underfive.analyses.core import Method, PassesOn
from underfive.analyses.core.contract import Stored, frame_of
from underfive.analyses.routes.beta_binomial.request import BetaBinomialRequest
from underfive.analyses.routes.beta_binomial.result import BetaBinomialDetails
from underfive.analyses.routes.beta_binomial.run import FLAGS, run
from underfive.vocabulary.messages import msg


def _sizes(result: Stored) -> pd.DataFrame:
    """The births weigh the areas in a total. They say nothing of a smoothed rate's precision."""
    return frame_of(result["details"]["areas"]).rename(columns={"births": "all_births"})


METHOD = Method(
    name="beta-binomial",
    revision=2,
    title=msg("Smoothed rates from small counts"),
    use=msg(
        "Use it when you have complete counts of births and deaths, and many areas have so few deaths that their "
        "rates change a great deal by chance. Each rate is moved towards the rate of similar areas. The fewer births "
        "an area has, the further it moves. By default the similar areas are those of the same region, sex and time, "
        "but you can give reference rates instead."
    ),
    assumptions=[
        msg("Small and large areas of the same region have similar true rates, apart from random differences."),
        msg("Births and deaths are recorded equally completely in every area."),
        msg("Reference rates, if they are given, cover the range of rates that these areas could have."),
    ],
    references=[
        "Swanson, Estimating the underlying infant mortality rates for small populations: "
        "a case study of counties in Estonia."
    ],
    request=BetaBinomialRequest,
    details=BetaBinomialDetails,
    run=run,
    examples={
        "beta-binomial-estonia": msg("Estonia's 15 counties in 2015 (Swanson, table 1), with the default prior."),
        "beta-binomial-estonia-baltic": msg(
            "Swanson's table 3, with a prior from eight Baltic Sea countries, and the effect of other priors."
        ),
    },
    flags=FLAGS,
    passes_on=PassesOn(source_type="registration", smoothed=True, sizes=_sizes),
)
