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
        msg("At some age, fewer than 250 children were observed. A DHS report would not print this rate."),
    ),
    "few_women": Flag(
        msg("Few women"),
        msg(
            "The sample has fewer than 100 women, so the rate tends to be too low. Combine areas, or smooth the rates "
            "with a model."
        ),
        lasts=True,
    ),
    "no_spread": Flag(
        msg("No variation between clusters"),
        msg(
            "The sampling error can't be measured, for example because one cluster has all the children. The interval "
            "assumes a usual amount of clustering."
        ),
    ),
    "partly_observed": Flag(
        msg("Partly observed"),
        msg("The period runs past the last interview, so the rate describes only its earlier part."),
    ),
    "young_mothers_only": Flag(
        msg("Young mothers only"),
        msg(
            "The date is more than 15 years before the survey. Only the children of women who were then young are "
            "seen, so the rate may be biased."
        ),
    ),
    "truncated_history": Flag(
        msg("Recent births only"),
        msg(
            "The file lists only recent births, so some of the children who lived in this period are missing. The "
            "period was shortened to the part that was observed, or has no rate."
        ),
    ),
    "days_not_recorded": Flag(
        msg("No ages in days"),
        msg("The survey of this area does not give ages at death in days, so there is no early neonatal rate."),
    ),
    "differs_from_direct": Flag(
        msg("Differs from the survey"),
        msg("The model's rate for this region differs from the survey's own rate by more than chance."),
    ),
    "too_few_data": Flag(
        msg("Too little data"),
        msg("Too few women report on this time to give an estimate. Combine areas."),
    ),
    "group_without_deaths": Flag(
        msg("Group without deaths"),
        msg(
            "One age group of mothers has no child deaths. A proportion dead of 0.001 was used for it, which lowers "
            "the rate."
        ),
        lasts=True,
    ),
    "may_be_rising": Flag(
        msg("May be rising"),
        msg(
            "The series hardly falls, and this method can hide a rise. If mortality has risen, recent rates are too "
            "low."
        ),
        lasts=True,
    ),
    "model_error_unknown": Flag(
        msg("Model error unknown"),
        msg(
            "The birth histories given for calibration are too few to measure the method's error in this year, so "
            "there is no interval."
        ),
    ),
    "period_method_only": Flag(
        msg("Period method only"),
        msg(
            "Only the period method was used. The cohort method needs women aged 15–19, and mothers aged 20–24 and "
            "25–29."
        ),
    ),
    "childless_women_missing": Flag(
        msg("Childless women missing"),
        msg("Childless or single women seem to be missing, which biases the rates. Add them."),
        lasts=True,
    ),
    "no_reference": Flag(
        msg("No reference"),
        msg("The full sample has no deaths or no children in these two years, so they were left out."),
    ),
}
