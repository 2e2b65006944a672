"""Flags of the models over space and time."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "projection": Flag(
        msg("Projection"), msg("The year lies before or after all the data, so the figure only carries the trend on.")
    ),
    "no_data": Flag(
        msg("No data"),
        msg("The area has no usable observation. Its series comes from its neighbours and the national trend."),
    ),
    "island": Flag(
        msg("No neighbours"),
        msg("The area has no neighbours, so it borrows from the national trend alone. Check its name in the map."),
    ),
    "inherited_data": Flag(
        msg("Data from before a split"),
        msg("Some of the area's data describe a larger area from before a split, and count for less."),
        lasts=True,
    ),
    "not_estimable": Flag(
        msg("No estimate"),
        msg("The data allow no figure for this year under this model. Narrow `years`, or add dated sources."),
    ),
    "incomplete_weights": Flag(
        msg("Incomplete weights"),
        msg("Some of its areas have no weight, and take no part in it. Add them to `weights`."),
    ),
    "no_weight": Flag(msg("No weight"), msg("The weights of its areas add up to zero.")),
    "zero_rate": Flag(
        msg("Zero rate"),
        msg("A rate of 0 (or 1,000) has no logit. It can enter the fit only through the births behind it."),
    ),
    "left_out": Flag(msg("Left out"), msg("The row took no part in the fit. The warnings say why.")),
}
