"""Flags of the methods on children ever born and surviving."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "rapid_assessment": Flag(
        msg("Rough check"),
        msg(
            "This is the proportion dead among the children of women aged 30-34, and is only a check. For a "
            "figure to publish, use `indirect`."
        ),
    ),
    "no_children_at_30_34": Flag(
        msg("No children at 30-34"),
        msg("The rough check needs children born to women aged 30-34, and the area has none."),
    ),
    "data_quality": Flag(
        msg("Doubtful data"),
        msg("The counts of this area failed a check of data quality. The warnings give the details."),
        lasts=True,
    ),
    "young_mothers": Flag(
        msg("Young mothers"),
        msg(
            "Children of mothers aged 15-19 die more often than other children. Do not use the estimate from this "
            "group."
        ),
    ),
    "long_recall": Flag(
        msg("Long ago"),
        msg(
            "The children of this group were born long ago. Their deaths are often not reported, and the date of "
            "the estimate is uncertain."
        ),
    ),
    "no_parity_ratios": Flag(
        msg("Too few women"),
        msg(
            "One of the first three groups has no women or no children, so the timing of births is unknown. Merge "
            'areas, or set "parity_ratios": "parent".'
        ),
    ),
    "unusual_parity_ratios": Flag(
        msg("Unusual timing of births"),
        msg("The timing of births is far from that for which the method was made, so the estimate may be biased."),
        lasts=True,
    ),
    "no_children": Flag(
        msg("No children"),
        msg("No child was born in a group of women that the estimate needs. Merge areas, or use `sub-area`."),
    ),
    "impossible_estimate": Flag(
        msg("Impossible estimate"),
        msg("The equations give an impossible probability or date for this group of women, so no figure is shown."),
    ),
    "doubtful_parent_rate": Flag(
        msg("Doubtful regional rate"),
        msg("The rate comes from that of the region, which has a flag of its own. See `details.parents`."),
        lasts=True,
    ),
    "no_parent_deaths": Flag(
        msg("No deaths in the region"),
        msg("No child died in the whole region, so its areas cannot be compared. Use a larger region."),
    ),
    "merged": Flag(
        msg("Merged"),
        msg(
            "The rate and its interval are those of several areas together. `details.merges` says which areas and why."
        ),
        lasts=True,
    ),
    "borrowed": Flag(
        msg("Borrowed rate"),
        msg("The rate and its interval are those of another area. `details.merges` says which area."),
        lasts=True,
    ),
    "trend_differs": Flag(
        msg("Different trend"),
        msg(
            "Mortality seems to have changed at another pace than in the region, by more than chance explains. If "
            "it fell faster, the rate is probably too high. If it fell more slowly, the rate is probably too low."
        ),
        lasts=True,
    ),
    "trend_unclear": Flag(
        msg("Trend in doubt"),
        msg(
            "Mortality seems to have changed at another pace than in the region, but there are too few deaths to "
            "be sure. Use the rate with care."
        ),
        lasts=True,
    ),
    "many_young_mothers": Flag(
        msg("Many young mothers"),
        msg("Mothers under 25 have a much larger share of the children than in the region. This can bias the rate."),
        lasts=True,
    ),
}
