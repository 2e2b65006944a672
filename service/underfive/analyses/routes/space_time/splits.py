"""Districts that split between censuses. Each heir gets the old figures, but they count only once."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from underfive.analyses.routes.space_time.observations import check_size
from underfive.errors import InvalidInput, Notice, listing, suggestion
from underfive.methods.stats.arrays import Ints
from underfive.settings import check_limit
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

_SHORTEST_COPY = 3  # distinct values; shorter series can be equal by chance


def shared_out(rows: pd.DataFrame, splits: Table | None) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows with each former area's given to its heirs, and `copies` counting the areas that hold each figure."""
    rows, warnings = rows.assign(copies=1.0), []
    if splits is not None and len(splits):
        heirs = _heirs(rows, splits)
        moved = rows.drop(columns=["parent", "area", "copies"]).join(heirs, how="inner")
        rows = pd.concat([rows.drop(heirs.index), moved]).sort_index(kind="stable").reset_index(drop=True)
        message = msg(
            "{count:,} rows of {areas} are from before a split. They were given to each of the new areas, and "
            "together they count once. Read the early years of those areas with care.",
            count=heirs.index.nunique(),
            areas=listing(pd.unique(splits["former"]).tolist()),
        )
        warnings.append(Notice("split_areas", message))
    repeats = _identical_series(rows)
    if (found := (repeats > 1) & (rows["copies"] == 1)).any():
        rows.loc[found, "copies"] = repeats[found]
        message = msg(
            "These areas have exactly the same series as another area: {areas}. The series were taken for copies from "
            "before a split, and together they count once. If no area was split, check the data.",
            areas=listing(rows["area"][found].unique().tolist()),
        )
        warnings.append(Notice("copied_series", message))
    return rows, warnings


def _heirs(rows: pd.DataFrame, splits: Table) -> pd.DataFrame:
    """For each row to be shared out (the index), the areas that get it."""
    for name in ("area", "former"):
        check_limit("max_space_time_areas", len(splits.groups("parent", name)), msg("areas"), "splits")
    former, area, parent = splits["former"], splits["area"], splits["parent"]
    unused, total = np.ones(len(splits), bool), len(rows)
    given, lines, copies = [], [], []
    for old, mine in _inheritances(rows, splits):
        unused[mine] = False
        heirs = mine[~pd.Index(area[mine]).duplicated()]
        check_size(total := total + len(old) * (len(heirs) - 1), 0, "splits")
        given.append(np.repeat(old, len(heirs)))
        lines.append(np.tile(heirs, len(old)))
        copies.append(np.full(len(old) * len(heirs), float(len(heirs))))
    names = rows["area"].unique().tolist()

    def advice(row: int) -> str:
        hint = msg("Name that source in `source`.") if former[row] in names else suggestion(former[row], names)
        return msg("No source has {area} from before the split. {advice}", area=former[row], advice=hint)

    splits.refuse(unused, "unknown_area", "former", advice)
    splits.raise_faults()
    line = np.concatenate(lines)
    keys = pd.DataFrame({"parent": parent[line], "area": area[line]}, np.concatenate(given), dtype=object)
    return keys.assign(copies=np.concatenate(copies))


def _inheritances(rows: pd.DataFrame, splits: Table) -> Iterator[tuple[Ints, Ints]]:
    """Each series from before a split: its rows, and the lines of `splits` that name its heirs."""
    series, parents = rows.groupby(["area", "source"], sort=False).indices, rows["parent"].to_numpy()
    area, named_source, sources = splits["area"], splits.get("source", ""), rows["source"].unique()

    def rows_of(parent: str | None, name: str, source: str) -> Ints:
        found: Ints = series.get((name, source), np.empty(0, np.intp))
        return found if parent is None else found[(parents[found] == parent) | pd.isna(parents[found])]

    lines_of = defaultdict(list)
    for line, key in enumerate(zip(splits["parent"], splits["former"], strict=True)):
        lines_of[key].append(line)
    for (parent, former), lines in lines_of.items():
        for source in sources:
            old = rows_of(parent, former, source)
            mine = np.array([line for line in lines if named_source[line] in ("", source)], np.intp)
            if not (len(old) and len(mine)):
                continue
            if len(set(parents[old]) - {None}) > 1:
                message = msg("There are several areas named {area}. Add its `parent` to `splits`.", area=former)
                raise InvalidInput.of("ambiguous_area", message, field="splits.parent", area=former)
            # Where an heir kept the name, a source that has any other heir is from after the split.
            kept_name = former in area[mine] and source not in named_source[mine]
            if not (kept_name and any(len(rows_of(parent, heir, source)) for heir in set(area[mine]) - {former})):
                yield old, mine


def _identical_series(rows: pd.DataFrame) -> pd.Series:
    """How many areas have each row's very series: the same source, dates, values and errors."""
    series = rows.groupby(["parent", "area", "source"], sort=False, dropna=False).ngroup().to_numpy()
    cells = pd.util.hash_pandas_object(rows[["source", "date", "value", "se", "births"]], index=False)
    signature = cells.groupby(series).sum()
    varied = rows["value"].groupby(series).nunique() >= _SHORTEST_COPY
    # Counts can tie by chance, since few values are possible.
    counted = rows["births"].notna().groupby(series).any() & rows["se"].isna().groupby(series).all()
    copies = signature.map(signature.value_counts()).where(varied & ~counted, 1)
    return pd.Series(copies.to_numpy(float)[series], rows.index)
