"""Limits on size, which keep a wrong or damaged file from exhausting the machine."""

from dataclasses import dataclass

from wwfmi.errors import InputError

_SPLIT = "Export a shorter period or fewer columns"


@dataclass(frozen=True)
class Limit:
    most: int
    of: str
    remedy: str

    def check(self, amount: int, place: str) -> None:
        if amount > self.most:
            raise InputError(f"{place}: over the limit of {self.most:,} {self.of}. {self.remedy}.")


FILES = Limit(10_000, "files", "Narrow the pattern")
FILE_BYTES = Limit(2 * 10**9, "bytes in a file", f"{_SPLIT} for source.path")
LINE_LENGTH = Limit(10**6, "characters in a line", "Check that source.path names a table")
COLUMNS = Limit(16_384, "columns", "Check source.path and source.delimiter")
ROWS = Limit(20 * 10**6, "rows in a file", f"{_SPLIT} for source.path")
VALUES = Limit(10**8, "values (rows × wanted columns)", f"{_SPLIT} for source.path")
TAGS = Limit(100_000, "different tags or statuses", "Check source.tag and source.quality")
HEADERS = Limit(100, "changes of header in a file", "Give source.path one file per layout")
WORKBOOK_BYTES = Limit(5 * 10**8, "bytes in an unpacked workbook", "Give source.path a CSV export")
WORKBOOK_RATIO = Limit(200, "unpacked bytes per byte of a workbook", WORKBOOK_BYTES.remedy)
WORKBOOK_CELLS = Limit(5 * 10**7, "cells in a sheet", WORKBOOK_BYTES.remedy)
WORKBOOK_ROWS = Limit(2**20, "rows in a sheet", WORKBOOK_BYTES.remedy)
