"""One cell as a number, in any of the ways in which numbers are written."""

import math
import re
from typing import NamedTuple

_PLAIN = re.compile(r"[+-]?(?:\d+(?:([.,])\d+|\.)?|([.,])\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_TYPOGRAPHY = FULL_WIDTH | str.maketrans("−–\u00a0\u202f\u2009’E", "--   'e")
OTHER_MARK = {".": ",", ",": "."}


class Numeral(NamedTuple):
    value: float
    mark: str = ""  # The decimal mark that this spelling proves.
    doubt: str = ""  # A mark that was read as decimal but may separate thousands, as in 1,234.


def read_numeral(text: str) -> Numeral | None:
    """Return the finite number that `text` spells, or None."""
    text = text.strip().translate(_TYPOGRAPHY).removeprefix("'")
    if text.endswith("-"):
        text = "-" + text[:-1]
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain:
        value, mark = float(text.replace(",", ".")), plain[1] or plain[2] or ""
        # Typed cells are spelled with an exponent, and prove nothing about the text around them.
        numeral = (
            Numeral(value, doubt=mark) if grouped else Numeral(value, "" if plain[3] else mark)
        )
    elif grouped:
        whole, separator, mark, fraction = grouped.groups()
        value = float(f"{whole.replace(separator, '')}.{fraction or 0}")
        numeral = Numeral(value, mark or OTHER_MARK.get(separator, ""))
    else:
        return None
    return numeral if math.isfinite(numeral.value) else None
