"""The table reader's remedies name the keys of [source]. Other files have keys of their own."""

import re

from wwfmi.sources.tables import TableSpec

_FORMAT_KEYS = "|".join(sorted(TableSpec.model_fields.keys() - {"path"}))


def with_own_keys(message: str, path_key: str, format_table: str) -> str:
    message = re.sub(rf"\bsource\.({_FORMAT_KEYS})\b", rf"{format_table}.\1", message)
    return re.sub(r"\bsource\.path\b", path_key, message)
