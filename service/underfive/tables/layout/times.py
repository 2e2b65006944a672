"""Years and periods from headings and titles, in the columns that a method's table has for time."""

from collections.abc import Collection

import pandas as pd

from underfive.tables.cells.text import as_text
from underfive.tables.layout.meaning import Years, meaning_of


def time_cells(years: Years, names: Collection[str], as_period: bool = False) -> dict[str, object]:
    """The cells that state these years, for a table with these columns. `as_period` is for one among periods."""
    first, last = years
    if first == last and "year" in names and not as_period:
        return {"year": float(first)}
    if "period" in names:
        return {"period": str(first) if first == last else f"{first}-{last}"}
    if "date" in names:
        return {"date": (first + last + 1) / 2} | ({"span": float(last - first + 1)} if "span" in names else {})
    return {}


def years_of(period: object) -> Years | None:
    """The whole years that a label such as `2019` or `1974-78` stands for."""
    meaning = meaning_of(as_text(period)) if not pd.isna(period) else None
    return meaning.years if meaning and meaning.understood and not meaning.month else None


def period_of(cells: pd.Series) -> str | None:
    """A label for the several years of a column, such as `2018-2020` or `2018, 2020`. None for a single year."""
    years = sorted({found[0] for cell in cells.unique().tolist() if (found := years_of(cell))})
    if len(years) < 2:
        return None
    return f"{years[0]}-{years[-1]}" if years[-1] - years[0] < len(years) else ", ".join(map(str, years))


def retimed(frame: pd.DataFrame, column: str, names: Collection[str]) -> pd.DataFrame:
    """The frame with a column of periods turned into our columns for time, if every label in it is whole years."""
    codes, distinct = pd.factorize(frame[column])
    years = [found for label in distinct.tolist() if (found := years_of(label))]
    if not years or len(years) < len(distinct) or (codes < 0).any():
        return frame
    as_period = any(first < last for first, last in years)
    cells = pd.DataFrame([time_cells(found, names, as_period) for found in years]).iloc[codes]
    return (
        frame.drop(columns=column).assign(**{name: cells[name].to_numpy() for name in cells})
        if cells.shape[1]
        else frame
    )
