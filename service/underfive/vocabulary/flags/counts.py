"""Flags of the methods on births and deaths, or on survey estimates."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "no_prior": Flag(
        msg("No data in the region"),
        msg(
            "No area of this region has births at this time, so there is no estimate. Leave out the column `parent`, "
            "or give a prior."
        ),
    ),
    "no_peers": Flag(
        msg("No other areas"),
        msg(
            "This is the only area of its region at this time, so its rate is hardly smoothed. To use the areas of "
            "other regions, leave out the column `parent`."
        ),
    ),
    "weak_prior": Flag(
        msg("Few deaths in the region"),
        msg(
            "The areas that are smoothed together have fewer than 10 deaths in all, so their level is very uncertain. "
            "Combine several years or regions."
        ),
    ),
    "no_variation": Flag(
        msg("No variation"),
        msg(
            "The fit found no variation between the areas, so they all get the same rate, with intervals that are too "
            "narrow. Use the default prior."
        ),
    ),
    "borrowed_cv": Flag(
        msg("Variation from all regions"),
        msg(
            "The region has fewer than 5 areas, so the variation between its areas is estimated from all regions "
            "together."
        ),
    ),
    "no_group_rate": Flag(
        msg("No group rate"),
        msg(
            "A population group of this area has no births in the sample, so there is no synthetic rate. Merge that "
            "group with another."
        ),
    ),
    "borrowed_group_rate": Flag(
        msg("Group rate from all regions"),
        msg(
            "A population group has no sampled births in the region of this area, so its rate in all regions together "
            "is used."
        ),
    ),
    "no_deaths_in_groups": Flag(
        msg("No deaths in groups"),
        msg(
            "The sample has no deaths in the population groups of this area, so the synthetic rate is 0. The upper "
            "limit shows how high the rate could be."
        ),
    ),
    "unsampled": Flag(
        msg("Not sampled"),
        msg("The area has no usable sample. Its rate is predicted from its characteristics and from the other areas."),
    ),
    "direct_not_used": Flag(
        msg("Own rate not used"),
        msg(
            "The area's own rate or its standard error is zero or blank, so the area is treated as having no sample. "
            "To use its rate, add the column `births`."
        ),
    ),
    "no_covariates": Flag(
        msg("No covariates"),
        msg("A covariate is missing for this area, so it has no estimate. Complete its row in the table `auxiliary`."),
    ),
    "unseen_category": Flag(
        msg("Category not sampled"),
        msg(
            "No sampled area is in the same category as this area, so it has no estimate. Merge its category with "
            "another."
        ),
    ),
    "no_value": Flag(msg("No value"), msg("The area had no estimate to scale.")),
    "nothing_to_scale": Flag(
        msg("Nothing to scale"),
        msg(
            "The areas of this region have no weight, or all have a rate of zero, so they cannot be scaled to the "
            "official figure."
        ),
    ),
}
