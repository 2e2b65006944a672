"""Flags of what is published to DHIS2. They stand in a run's report and in the comment beside each value."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "low_completeness": Flag(
        msg("Too few reports"), msg("Too few of the area's expected reports came in, so its counts were not used.")
    ),
    "unexpected_zero": Flag(
        msg("No deaths reported"),
        msg("The area reported no deaths where many were expected, so its counts were not used."),
    ),
    "partial_total": Flag(msg("Partial total"), msg("The total leaves out some areas, which have no usable data.")),
    "mostly_missing": Flag(msg("Mostly missing"), msg("The total rests on less than half of the org unit.")),
    "implausible_area": Flag(
        msg("Includes an implausible rate"), msg("The total includes an area whose own rate is implausible.")
    ),
    "implausible_total": Flag(
        msg("Rests on implausible rates"), msg("Areas with implausible rates may weigh heavily in this total.")
    ),
    "counts_above_level": Flag(
        msg("Counts outside the areas"),
        msg(
            "DHIS2 holds counts for this org unit that lie in none of its areas, such as those of a regional hospital."
        ),
    ),
}
