"""Flags of observed and model life tables."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "ages_not_covered": Flag(
        msg("Ages not covered"),
        msg(
            "The age groups do not give this figure. Under-five mortality needs a group that ends at age 5, and "
            "life expectancy needs a last group that starts at 60 or later."
        ),
    ),
    "open_group_unknown": Flag(
        msg("Last age group unknown"),
        msg(
            "The last age group has no deaths or no rate, so life expectancy cannot be calculated. Start that "
            "group at a younger age."
        ),
    ),
    "small_population": Flag(
        msg("Small population"),
        msg("There are 5,000 person-years or fewer, so life expectancy is unstable. Combine more years or areas."),
    ),
    "wide_interval": Flag(
        msg("Wide interval"), msg("The interval is more than 20 years wide. Do not publish the figure.")
    ),
    "implausible_e0": Flag(
        msg("Implausible life expectancy"),
        msg(
            "No large population has a life expectancy over 90 years. Some deaths may be missing, or there are too few."
        ),
    ),
    "ax_replaced": Flag(
        msg("Ages at death assumed"),
        msg("The usual mean age at death was impossible in this age group, so a constant risk of dying was assumed."),
    ),
    "age_group_in_doubt": Flag(
        msg("Age group in doubt"),
        msg("The row of an age group may be missing. If it is, this figure is wrong. The warnings name the age."),
        lasts=True,
    ),
    "years_in_doubt": Flag(
        msg("Years in doubt"),
        msg("The deaths and the population may cover different lengths of time. If they do, this figure is wrong."),
        lasts=True,
    ),
    "beyond_model_tables": Flag(
        msg("Beyond the model tables"),
        msg("The family has no model life table at this level of mortality. Check the input and its unit."),
    ),
    "weak_e0": Flag(
        msg("Rough life expectancy"),
        msg(
            "Such low child mortality says little about life expectancy. Other editions of the model life tables "
            "differ by 3 to 9 years."
        ),
    ),
    "approximate": Flag(
        msg("Approximate table"),
        msg(
            "This is our approximation to the UN's extended life tables. It is within 5% in childhood, and "
            "rougher for adults."
        ),
    ),
    "rate_missing": Flag(
        msg("Rate missing"), msg("The row has no infant mortality, or has neither child nor under-five mortality.")
    ),
}
