"""Flags that methods of several kinds use."""

from underfive.vocabulary.flags.flag import Flag
from underfive.vocabulary.messages import msg

FLAGS = {
    "invalid_input": Flag(
        msg("Impossible input"),
        msg("The rows of this area are impossible, so the area was skipped. The warnings name the fault."),
    ),
    "suppressed": Flag(
        msg("Hidden"), msg("The figures are hidden because they would reveal a small number of deaths.")
    ),
    "implausible_rate": Flag(
        msg("Implausible rate"),
        msg(
            "This rate, or the level of all the areas together, is outside the range that is known for the indicator. "
            "The data are probably wrong or incomplete. Do not publish the figure until they have been checked."
        ),
        lasts=True,
    ),
    "outlier": Flag(
        msg("Far from the other areas"),
        msg(
            "The area's own rate is much further from the other areas than chance and the usual variation explain. "
            "The difference may be real, but check the data for a mistake."
        ),
        lasts=True,
    ),
    "no_estimate": Flag(msg("No estimate"), msg("The data of this area do not allow an estimate.")),
    "no_population": Flag(
        msg("No population"),
        msg(
            "There is no population for this area, or for an age group that the figure needs. Check the name of "
            "the area, or join the group to the next one."
        ),
    ),
    "no_deaths": Flag(
        msg("No deaths"),
        msg(
            "No death was recorded in the data that this figure needs. The true rate is not zero. The upper "
            "limit, where there is one, shows how high it could be."
        ),
    ),
    "extrapolated": Flag(
        msg("Extrapolated"),
        msg(
            "The figure lies outside the range that the model was made for: beyond the published life tables, or "
            "beyond the covariates of the sampled areas. Use it with care."
        ),
    ),
    "few_deaths": Flag(
        msg("Few deaths"),
        msg(
            "The rate rests on few deaths: under 20 recent deaths, or under 100 among children ever born. Read it"
            " together with its interval."
        ),
    ),
    "no_births": Flag(
        msg("No births"),
        msg("The area has no births, so its own data give no rate. Any figure shown comes from the other areas."),
    ),
    "no_parent_rate": Flag(
        msg("No regional rate"),
        msg("The larger area has no figure for this indicator, sex and time. Add one to the table `parents`."),
    ),
    "impossible_rate": Flag(
        msg("Impossible rate"),
        msg(
            "The calculation gives a rate below zero or above 1,000 per 1,000, so none is shown. Check the input "
            "and its unit."
        ),
    ),
    "single_cluster": Flag(
        msg("Single cluster"),
        msg(
            "The sample of this area is a single cluster, so the error between clusters is unknown. The interval "
            "is only a guide."
        ),
    ),
}
FLAGS["one_cluster"] = FLAGS["single_cluster"]  # the name that `direct` was released with
