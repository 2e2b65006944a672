"""Flags of observed and model life tables."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "ages_not_covered": Flag(
        msg("Ages not covered"), msg("The age groups don't give this figure. e0 needs an open age of 60 or more.")
    ),
    "open_group_unknown": Flag(
        msg("Last age group unknown"),
        msg("The open group has no deaths or no rate, so the table can't be closed. Open it younger."),
    ),
    "small_population": Flag(
        msg("Small population"), msg("There are 5,000 person-years or fewer. Pool more years or areas.")
    ),
    "wide_interval": Flag(
        msg("Wide interval"), msg("The interval is more than 20 years wide. Do not publish the figure.")
    ),
    "implausible_e0": Flag(
        msg("Implausible life expectancy"),
        msg("No large population lives past 90 on average. Deaths may be missing, or too few."),
    ),
    "ax_replaced": Flag(
        msg("Years lived replaced"),
        msg("The a(x) of the rule or the table was impossible here, so that of a constant hazard was used."),
    ),
    "beyond_model_tables": Flag(
        msg("Beyond model tables"),
        msg("The family has no table at this level of mortality. Check the input and its unit."),
    ),
    "weak_e0": Flag(
        msg("Weak life expectancy"),
        msg("Child mortality this low says little about e0: other editions of the tables differ by 3 to 9 years."),
    ),
    "approximate": Flag(
        msg("Approximate"),
        msg("Our approximation to the UN's extended tables: within 5% in childhood, rougher for adults."),
    ),
    "rate_missing": Flag(msg("Rate missing"), msg("The area lacks its IMR, or both its CMR and U5MR.")),
}
