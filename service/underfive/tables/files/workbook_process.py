"""Parses a workbook, as a program of its own.

The parser sets aside memory for every cell between a sheet's first and last, and ends its process when it can't. One
stray cell can do that, so it runs apart from the service, under a memory limit. To start fast, it imports
nothing of ours.

Standard input holds the pickled workbook, sheet name, and limit in bytes. Standard output gets the pickled sheets.
"""

import contextlib
import io
import pickle
import sys
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

TOO_LARGE = 3
BYTES_PER_CELL = 32
ROWS_OF_A_GLANCE = 1000


def sheets(data: bytes, wanted: str, limit: int) -> list[dict[str, Any]]:
    """Every sheet's name, and all the rows of the wanted one. Where there is none, the first rows of each."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    listed = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    named = [about.name for about in listed if about.name.strip().casefold() == wanted.strip().casefold()]
    read = named or [about.name for about in listed if _is_shown(about)]
    found, cells = [], 0
    for about in listed:
        found.append({"name": about.name, "named": about.name in named, "rows": [], "merged": [], "whole": True})
        if about.name in read and (sheet := book.get_sheet_by_name(about.name)).end:
            height, width = (last + 1 for last in sheet.end)
            rows = height if len(read) == 1 or named else min(height, ROWS_OF_A_GLANCE)
            if (cells := cells + rows * width) * BYTES_PER_CELL > limit:
                raise MemoryError
            found[-1] |= {
                "rows": sheet.to_python(skip_empty_area=False, nrows=rows),
                "merged": sheet.merged_cell_ranges or [],
                "whole": rows == height,
            }
    return found


def _is_shown(about: Any) -> bool:
    """Our own workbooks in other languages keep the field names on a hidden sheet, `estimates`."""
    return bool(about.visible == SheetVisibleEnum.Visible or about.name == "estimates")


def main() -> None:
    """Answer one request."""
    data, wanted, limit = pickle.load(sys.stdin.buffer)
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (2**28 + 6 * limit,) * 2)
    try:
        pickle.dump(sheets(data, wanted, limit), sys.stdout.buffer)
    except MemoryError:
        sys.exit(TOO_LARGE)


if __name__ == "__main__":
    main()
