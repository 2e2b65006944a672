"""What the routes that use model life tables share."""

from typing import Annotated, Literal

from pydantic import Field

from underfive.analyses.core import RARE

Family = Literal["west", "north", "east", "south", "latin_american", "chilean", "south_asian", "far_eastern", "general"]
SexRatio = Annotated[float, RARE, Field(ge=0.8, le=1.5)]

MODEL_FLAGS = {
    "beyond_model_tables": "The family has no table at this level of mortality. Check the input and its unit.",
    "extrapolated": "The family's equations reach this level, but its published tables stop short of it.",
    "weak_e0": "Child mortality this low says little about e0: other editions of the tables differ by 3 to 9 years.",
}
