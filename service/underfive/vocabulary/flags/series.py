"""Flags of the models over space and time."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "projection": Flag(
        msg("Projection"),
        msg("The year lies before or after the years that the data cover, so the figure only continues the trend."),
    ),
    "no_data": Flag(
        msg("No data"),
        msg("The area has no usable observation. Its series comes from its neighbours and the national trend."),
    ),
    "island": Flag(
        msg("No neighbours"),
        msg("The area has no neighbours, so it borrows only from the national trend. Check its name in the map."),
    ),
    "inherited_data": Flag(
        msg("Data from before a split"),
        msg("Some of the data of this area describe a larger area from before a split, so they have less weight."),
        lasts=True,
    ),
    "not_estimable": Flag(
        msg("No estimate"),
        msg("The data allow no figure for this year under this model. Narrow `years`, or add dated sources."),
    ),
    "incomplete_weights": Flag(
        msg("Incomplete weights"),
        msg("Some areas of this region have no weight, so they are not part of its figure. Add them to `weights`."),
    ),
    "no_weight": Flag(msg("No weight"), msg("The weights of the areas of this region add up to zero.")),
    "zero_rate": Flag(
        msg("Zero rate"),
        msg("The rate is 0 or 1,000. It can be used only if its number of births is known."),
    ),
    "recorded_only": Flag(
        msg("Recorded deaths only"),
        msg(
            "The figure rests only on recorded deaths, and the records may miss many. The true rate may be much higher."
        ),
        lasts=True,
    ),
    "borrowed_level": Flag(
        msg("Level from other areas"),
        msg(
            "The area has only records that may miss deaths. They inform its trend. Its level comes from its region, "
            "its neighbours and any covariates."
        ),
        lasts=True,
    ),
    "missing_covariates": Flag(
        msg("Covariates missing"), msg("The area lacks a covariate, so it was taken to be average in all of them.")
    ),
    "assumed_births": Flag(
        msg("Births from another year"),
        msg("The births of this year are not known, so those of another year were used."),
    ),
    "left_out": Flag(msg("Left out"), msg("The row was not used in the fit. The warnings say why.")),
}
