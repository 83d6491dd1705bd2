"""The encoding of a text file. Digits are alike in all code pages, so only names depend on it."""

import codecs
import re
from collections.abc import Sequence

from wwfmi.sources.tables.names import loose

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_WINDOWS_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_ASIAN_PAGES = ["cp932", "gb18030", "cp949", "cp950"]
_OLDER_PAGES = ["cp850", "cp852", "cp866", "mac_roman", "iso8859_2", "iso8859_15"]

STRAY_BYTES = "wwfmi-stray-bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read as Windows-1252 the odd byte far down a file that started as plain ASCII."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def detect_encoding(head: bytes, wanted: Sequence[str]) -> str:
    """Return the encoding of a file that starts with `head` and should hold the `wanted` names."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head, wanted)
    return "utf-8"


def _code_page(head: bytes, wanted: Sequence[str]) -> str:
    special = b"\n".join(line for line in head.splitlines() if not line.isascii())[:20_000]
    names = [loose(name) for name in wanted if not name.isascii()]

    def names_found(page: str) -> int:
        text = loose(special.decode(page, "replace"))
        return sum(name in text for name in names)

    best = max([*_WINDOWS_PAGES, "utf-8", *_ASIAN_PAGES, *_OLDER_PAGES], key=names_found)
    # Western text has its accents singly; whole words of high bytes are another script.
    if names_found(best) or not re.search(rb"[\x80-\xff]{4}", special):
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(special, cp_isolation=_WINDOWS_PAGES + _ASIAN_PAGES).best()
    return guess.encoding if guess else best
