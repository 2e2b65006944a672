"""Columns that many methods share, so that each is described once."""

import re

from underfive.tables.cells.dates import EARLIEST, LATEST
from underfive.tables.schema.columns import Age, Choice, Date, Number, Text

TIME_NAMES = ("period", "year", "date")
AGE_NAMES = ("age", "age_group", "years_since_first_birth", "years_since_first_marriage")
KEY_NAMES = ("parent", "area", "sex", *TIME_NAMES, *AGE_NAMES, "group", "source", "indicator")
"""The columns that say what a row is about."""
COUNT_NAMES = (
    "births",
    "deaths",
    "women",
    "children_ever_born",
    "children_dead",
    "children_surviving",
    "population",
    "person_years",
)
"""The main counts, which add up over areas."""

ADDITIVE = re.compile(
    rf"{'|'.join(COUNT_NAMES)}|(?:sons|daughters)_\w+|mothers|childless|births_last_year|parity_not_stated"
)
"""The names of all columns that can be added up."""

AREA = Text("area", "The area's name or code.")
OPTIONAL_AREA = Text("area", "The area's name or code. Without it the table is one area, `all`.", required=False)
PARENT = Text("parent", "The larger area that it belongs to.", required=False)
SEX = Choice(
    "sex",
    "The children's sex: `male`, `female` or `both`.",
    choices={
        # "h" is left out: beside it, "m" would mean mujer or mulher.
        "male": (
            "m",
            "males",
            "men",
            "masc",
            "boy",
            "boys",
            "masculin",
            "masculino",
            "garcon",
            "garcons",
            "homme",
            "hommes",
            "hombre",
            "hombres",
            "homem",
            "homens",
        ),
        "female": (
            "f",
            "females",
            "women",
            "fem",
            "girl",
            "girls",
            "feminin",
            "femenino",
            "feminino",
            "fille",
            "filles",
            "femme",
            "femmes",
            "mujer",
            "mujeres",
            "mulher",
            "mulheres",
        ),
        "both": (
            "both_sexes",
            "bothsex",
            "t",
            "persons",
            "hm",
            "men_and_women",
            "total",
            "all",
            "ensemble",
            "deux_sexes",
            "ambos",
            "ambos_sexos",
            "ambos_os_sexos",
        ),
    },
    required=False,
    blank=True,
)
PERIOD = Text("period", "A label for the time that the row covers.", required=False)
YEAR = Number(
    "year",
    "The calendar year, which stands for its middle.",
    minimum=EARLIEST,
    maximum=LATEST,
    whole=True,
    required=False,
)
DATE = Date("date", "A decimal year, a month (`2008-06`) or a day.", required=False)

BIRTHS = Number("births", "Live births. May be weighted.")
DEATHS = Number("deaths", "Deaths among those births. May be weighted.")
WEIGHT = Number("weight", "The sampling weight, on any scale.", required=False)
CLUSTER = Text("cluster", "The primary sampling unit.", required=False)
STRATUM = Text("stratum", "The sampling stratum.", required=False)

AGE_GROUP = Age("age_group", "The mothers' age group, such as `20-24`.")
CHILDREN_EVER_BORN = Number("children_ever_born", "Children ever born alive. May be weighted.")
CHILDREN_DEAD = Number("children_dead", "Those of them who have died.", required=False)
CHILDREN_SURVIVING = Number("children_surviving", "Those still alive, in place of `children_dead`.", required=False)
