"""Plant files as people save them, read into one clean table."""

from wwfmi.sources.tables.files import find_files
from wwfmi.sources.tables.read import list_columns, read_table
from wwfmi.sources.tables.spec import Column, Layout, Table, TableSpec

__all__ = ["Column", "Layout", "Table", "TableSpec", "find_files", "list_columns", "read_table"]
