"""Flags of the methods on birth histories."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "no_exposure": Flag(
        msg("No children observed"),
        msg("No child was observed at some age in this period, so there is no rate. Use longer periods."),
    ),
    "little_exposure": Flag(
        msg("Few children observed"),
        msg("Fewer than 250 children were at risk at some age, too few for a DHS report to print the rate."),
    ),
    "few_women": Flag(
        msg("Few women"),
        msg("The area has under 100 women, where rates tend to be too low. Pool areas, or smooth them."),
        lasts=True,
    ),
    "no_spread": Flag(
        msg("No variation between clusters"),
        msg("The clusters show no error, as when one holds all the children. The interval assumes a usual one."),
    ),
    "partly_observed": Flag(
        msg("Partly observed"), msg("The period or window runs past the last interview, so the rate lags any trend.")
    ),
    "young_mothers_only": Flag(
        msg("Young mothers only"),
        msg("Over 15 years before the survey, only births to younger women are seen: expect bias."),
    ),
    "too_few_data": Flag(
        msg("Too little data"),
        msg("Too few women report on this time for an estimate between 0 and 1,000. Pool areas."),
    ),
    "group_without_deaths": Flag(
        msg("Group without deaths"),
        msg("Some age group has no deaths. A proportion of 0.001 stood in, which lowers the rate."),
        lasts=True,
    ),
    "may_be_rising": Flag(
        msg("May be rising"),
        msg("The series hardly falls, which can hide a rise. Recent rates are then too low."),
        lasts=True,
    ),
    "model_error_unknown": Flag(
        msg("Model error unknown"),
        msg("Your histories are too thin to measure this year's model error, so there is no interval."),
    ),
    "period_method_only": Flag(
        msg("Period method only"),
        msg("The cohort method was left out: it needs women of 15-19, and mothers of 20-24 and 25-29."),
    ),
    "childless_women_missing": Flag(
        msg("Childless women missing"),
        msg("Childless or single women seem to be missing, which biases the rates. Add them."),
        lasts=True,
    ),
    "no_reference": Flag(
        msg("No reference"),
        msg("The full sample has no deaths or no exposure in these two years, so they were left out."),
    ),
}
