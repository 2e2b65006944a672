"""Flags of the methods on children ever born and surviving."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "rapid_assessment": Flag(
        msg("Rapid assessment"),
        msg("The proportion dead at 30-34, as a check. Use `indirect` for a figure to publish."),
    ),
    "no_children_at_30_34": Flag(
        msg("No children at 30-34"), msg("The rapid assessment needs a group 30-34 with children in it.")
    ),
    "data_quality": Flag(
        msg("Doubtful data"),
        msg("The counts of this area failed a check of data quality. The warnings give the details."),
        lasts=True,
    ),
    "young_mothers": Flag(
        msg("Young mothers"),
        msg("Children of mothers aged 15-19 die more often than others. Do not use this group's estimate."),
    ),
    "no_parity_ratios": Flag(
        msg("No parity ratios"),
        msg('The first three groups lack women or children. Try "parity_ratios": "parent", or merge areas.'),
    ),
    "unusual_parity_ratios": Flag(
        msg("Unusual parity ratios"),
        msg("The timing of births is far from that for which the multipliers were made."),
        lasts=True,
    ),
    "no_children": Flag(
        msg("No children"),
        msg("No child was born in a group that the estimate needs. Merge the area, or use `sub-area`."),
    ),
    "impossible_estimate": Flag(
        msg("Impossible estimate"),
        msg("The equations give a multiplier or a time of zero or less, or a probability of 1 or more."),
    ),
    "doubtful_parent_rate": Flag(
        msg("Doubtful regional rate"),
        msg("Brass's estimate for the parent is itself flagged. See `details.parents`."),
        lasts=True,
    ),
    "no_parent_deaths": Flag(
        msg("No deaths in the region"),
        msg("No child died in the whole parent, so its areas can't be compared. Use a larger parent."),
    ),
    "merged": Flag(
        msg("Merged with other areas"),
        msg("The rate and interval are those of several areas together. `details.merges` says which and why."),
        lasts=True,
    ),
    "borrowed": Flag(
        msg("Rate of another area"),
        msg("The rate and interval are another area's. `details.merges` says whose."),
        lasts=True,
    ),
    "trend_differs": Flag(
        msg("Trend differs"),
        msg(
            "The trend ratio is over 30% from the parent's, by more than chance. If it is higher, mortality has "
            "fallen faster here and the rate is probably too high; if lower, too low."
        ),
        lasts=True,
    ),
    "trend_unclear": Flag(
        msg("Trend unclear"),
        msg(
            "The trend ratio is over 30% from the parent's, but on too few deaths to tell whether the trend "
            "differs. Treat the rate with care."
        ),
        lasts=True,
    ),
    "many_young_mothers": Flag(
        msg("Many young mothers"),
        msg(
            "Far more of the children were born to mothers under 25 than in the parent. Their higher risks and "
            "shorter exposure can bias the rate; compare it with Brass's."
        ),
        lasts=True,
    ),
}
