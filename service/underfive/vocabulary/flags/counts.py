"""Flags of the methods on births and deaths, or on survey estimates."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "no_prior": Flag(
        msg("Nothing to borrow from"),
        msg("No area of this parent and time has births. Drop `parent`, or give a prior."),
    ),
    "no_peers": Flag(
        msg("No other areas"),
        msg("No other area shares its parent and time, so it is hardly smoothed. Drop `parent` to borrow widely."),
    ),
    "weak_prior": Flag(
        msg("Little to borrow from"),
        msg("The areas that share its prior have under 10 deaths in all. Pool years or parents."),
    ),
    "no_variation": Flag(
        msg("No variation"),
        msg(
            "The fit found no variation, so all areas get the pooled rate and limits that are too narrow. Use the"
            " default prior."
        ),
    ),
    "borrowed_cv": Flag(
        msg("Variation borrowed"),
        msg("The prior has fewer than 5 areas, so it takes the variation found among all areas."),
    ),
    "no_group_rate": Flag(
        msg("No group rate"),
        msg("A group that lives here has no sampled births, so there is no synthetic rate. Merge groups."),
    ),
    "borrowed_group_rate": Flag(
        msg("Borrowed group rate"),
        msg("A group has no sampled births in this area's parent, and takes its rate from all parents."),
    ),
    "no_deaths_in_groups": Flag(
        msg("No deaths in groups"),
        msg("Its groups have no sampled deaths, so the synthetic rate is 0. Go by the limits."),
    ),
    "unsampled": Flag(
        msg("Not sampled"),
        msg("The area has no usable sample. Its rate is predicted from its characteristics and from the other areas."),
    ),
    "direct_not_used": Flag(
        msg("Own rate not used"),
        msg(
            "The direct estimate or its standard error is zero or blank, so the area counts as unsampled. Give "
            "`births`."
        ),
    ),
    "no_covariates": Flag(
        msg("No covariates"), msg("The area lacks a covariate, so it has no estimate. Complete its row in `auxiliary`.")
    ),
    "unseen_category": Flag(
        msg("Unseen category"),
        msg("No sampled area shares the area's category, so it has no estimate. Merge categories."),
    ),
    "no_value": Flag(msg("No value"), msg("The area had no estimate to scale.")),
    "nothing_to_scale": Flag(
        msg("Nothing to scale"),
        msg("The parent's areas have no weight, or all have a rate of zero, so no factor can work."),
    ),
}
