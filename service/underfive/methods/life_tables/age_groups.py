"""What the populations of neighbouring age groups say about how many years of age each holds.

In childhood every year of age has about as many people as the next. The tolerances are our own.
"""

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats, ratio

STANDARD_ERRORS = 3.0


def size_in_years(population: Floats, neighbour: Floats, neighbour_width: Floats) -> Floats:
    """A group's population, as a number of years of age of its neighbour's."""
    return ratio(population * neighbour_width, neighbour)


def nearer_to_one_year(population: Floats, width: Floats, neighbour: Floats, neighbour_width: Floats) -> Bools:
    """Whether a group's size is nearer to one year of age than to `width` years, by more than chance explains.

    The boundary is the geometric mean of the two. Chance is judged on how the people divide between the two groups.
    """
    boundary, total = np.sqrt(width), population + neighbour
    share = boundary / (boundary + neighbour_width)
    return population + STANDARD_ERRORS * np.sqrt(total * share * (1 - share)) < total * share


def differ_in_size(one: Floats, other: Floats) -> Bools:
    """Whether one of two counts that should be equal is over 1.7 times the other, by more than chance explains."""
    larger, smaller = np.maximum(one, other), np.minimum(one, other)
    return larger > 1.7 * smaller + STANDARD_ERRORS * np.sqrt(larger + 1.7**2 * smaller)


def fits_width(size: Floats, width: Floats) -> Bools:
    """Whether a `size_in_years` suits this width better than one year, and is not over twice too large."""
    return (size >= np.where(width > 1, np.sqrt(width), 0)) & (size <= 2 * width)
