"""Numbers as the pages write them."""

import math

MISSING = "–"
_LENGTHS = [("d", 86400), ("h", 3600), ("min", 60)]


def number(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0 or 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".")


def percent(share: float | None) -> str:
    is_known = share is not None and math.isfinite(share)
    return f"{share:.1%}".replace("%", "\N{NO-BREAK SPACE}%") if is_known else MISSING


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def chance(share: float) -> str:
    """An ensemble is never sure, nor exact to a fraction of a per cent."""
    if not math.isfinite(share):
        return MISSING
    text = "< 1" if share < 0.01 else "> 99" if share > 0.99 else f"{100 * share:.0f}"
    return f"{text} %".replace(" ", "\N{NO-BREAK SPACE}")


def duration(seconds: float) -> str:
    unit, size = next((length for length in _LENGTHS if seconds >= 2 * length[1]), ("s", 1))
    return f"{max(seconds, 0) / size:,.0f}\N{NO-BREAK SPACE}{unit}"
