"""The kinds of file that `estimate` knows, and the forms that their data come in."""

from typing import Literal

from underfive.vocabulary.messages import Message, msg
from underfive.vocabulary.source_types import SOURCE_TYPES

Kind = Literal[
    "census",
    "survey",
    "summary_survey",
    "registration",
    "facility",
    "household_deaths",
    "official",
    "rates",
    "births",
    "deaths",
    "covariates",
    "neighbours",
    "boundaries",
    "coordinates",
    "ignore",
]
"""What a file is. The first seven are the types of source."""

KINDS: dict[str, Message] = {name: terms.name for name, terms in SOURCE_TYPES.items()} | {
    "rates": msg("Rates from several sources"),
    "births": msg("Births"),
    "deaths": msg("Deaths"),
    "covariates": msg("Characteristics of the areas"),
    "neighbours": msg("Neighbouring areas"),
    "boundaries": msg("Map of the areas"),
    "coordinates": msg("Coordinates of survey clusters"),
    "ignore": msg("Leave this file out"),
}

Form = Literal[
    "histories",
    "women",
    "children",
    "counts",
    "births",
    "deaths",
    "rates",
    "covariates",
    "neighbours",
    "boundaries",
    "coordinates",
]
"""How a file holds its data. A census, for example, may list `women`, count their `children`, or give `rates`."""

FORMS: dict[Form, Message] = {
    "histories": msg("Complete birth histories."),
    "women": msg("One row for each woman, with her children ever born and surviving."),
    "children": msg("Children ever born and surviving, by the age of their mothers."),
    "counts": msg("Numbers of births and deaths."),
    "births": msg("Numbers of births."),
    "deaths": msg("Numbers of deaths."),
    "rates": msg("Mortality rates."),
    "covariates": msg("Figures that may help to predict the mortality of each area."),
    "neighbours": msg("Pairs of areas that share a border."),
    "boundaries": msg("The outlines of the areas."),
    "coordinates": msg("The place of each cluster of a survey."),
}

_RECORDED: tuple[Form, ...] = ("counts", "births", "deaths", "rates")
FORMS_OF_KIND: dict[str, tuple[Form, ...]] = {
    "census": ("children", "women", "rates"),
    "survey": ("histories", "counts", "rates"),
    "summary_survey": ("women", "children", "rates"),
    "registration": _RECORDED,
    "facility": _RECORDED,
    "household_deaths": _RECORDED,
    "official": ("rates",),
    "rates": ("rates",),
    "births": ("births",),
    "deaths": ("deaths",),
    "covariates": ("covariates",),
    "neighbours": ("neighbours",),
    "boundaries": ("boundaries",),
    "coordinates": ("coordinates",),
}
"""The forms that each kind may have. The first is the usual one."""

_PLACE = ("area?", "parent?")
COLUMNS: dict[Form, tuple[str, ...]] = {
    "histories": (*_PLACE, "birth_cmc", "interview_cmc", "alive", "age_at_death_months?", "weight?", "cluster?"),
    "women": (*_PLACE, "age", "children_ever_born", "children_dead?", "children_surviving?", "weight?"),
    "children": (*_PLACE, "age_group", "women?", "children_ever_born", "children_dead?", "children_surviving?"),
    "counts": (*_PLACE, "year?", "births", "deaths"),
    "births": (*_PLACE, "year?", "births"),
    "deaths": (*_PLACE, "year?", "deaths"),
    "rates": (*_PLACE, "year?", "value", "se?"),
    "covariates": ("area", "parent?"),
    "neighbours": ("area", "neighbour"),
    "boundaries": (),
    "coordinates": ("cluster", "longitude", "latitude"),
}
"""The main columns of each form, which a user may have to point out. `?` marks those that may be lacking."""
