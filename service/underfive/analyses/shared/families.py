"""What the routes that use model life tables share."""

from typing import Annotated, Literal

from pydantic import Field

from underfive.analyses.core import RARE

Family = Literal["west", "north", "east", "south", "latin_american", "chilean", "south_asian", "far_eastern", "general"]
SexRatio = Annotated[float, RARE, Field(ge=0.8, le=1.5)]

MODEL_FLAGS = ("beyond_model_tables", "extrapolated", "weak_e0")
