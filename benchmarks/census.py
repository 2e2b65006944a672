"""Simulated census records of women, for the example and the benchmark of `tabulations`."""

import numpy as np
import pandas as pd


def women(rows: int, areas: int, generator: np.random.Generator) -> pd.DataFrame:
    """Women aged 12 to 54, sorted by area, of whom about 1% have the code 98 or 99 for an answer."""
    area = np.sort(generator.integers(areas, size=rows))
    age = 12 + (43 * generator.random(rows) ** 1.25).astype(int)
    born = generator.poisson(5.5 * np.clip((age - 15) / 30, 0, 1) ** 1.15)
    surviving = born - generator.binomial(born, (0.06 + 0.002 * (age - 12)) * (0.8 + 0.2 * (area % 3)))
    coded = generator.random(rows)
    return pd.DataFrame(
        {
            "parent": np.char.zfill((area // 20 + 1).astype(str), 2),
            "area": np.char.zfill((area + 1).astype(str), 3),
            "age": age,
            "children_ever_born": np.where(coded < 0.007, 99, born),
            "children_surviving": np.where(coded < 0.007, 99, np.where(coded < 0.012, 98, surviving)),
        }
    )
