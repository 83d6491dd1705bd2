"""The slips and odd values that all fuzzers share."""

import math
from datetime import UTC, date, datetime, time

NUMBERS = [0, 1, -1, 2, 3, 7, 0.5, -0.0, 1e-9, 1e-300, 1e9, 1e300, 2**63, 10**400]
NUMBERS += [math.nan, math.inf, -math.inf]
TEXTS = ["", " ", "x", "*", "a.b", "[", "%", "5%", "-5%", "1e99%", "0", "1,5", "é²٣", "\0", "a\nb"]
TEXTS += ["x" * 300, "1s", "2h", "0s", "1e-300s", "1e300s", "9999w", "m3/h", "degC", "mdegC", "dB"]
DATES = [date(2024, 3, 31), date.min, date.max, time(12), datetime(2024, 3, 31, 2, 30)]
DATES += [datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC), "2024-03-31 02:30"]


def odd_value(random, likely=()):
    """Anything that TOML can hold; half the time, one of `likely`."""
    if likely and random.random() < 0.5:
        return random.choice(likely)
    if random.random() < 0.2:
        items = [odd_value(random, likely) for _ in range(random.randrange(3))]
        return random.choice([items, {random.choice(TEXTS): item for item in items}])
    return random.choice(random.choice([NUMBERS, NUMBERS, TEXTS, TEXTS, DATES, [True, False]]))


def damaged(random, items, spares):
    """`items` with a stretch left out, doubled, moved or replaced, or with the end cut off."""
    first = random.randrange(len(items) + 1)
    end = first + random.choice([1, 1, 1, 2, 5, 20])
    before, stretch, after = items[:first], items[first:end], items[end:]
    spare, rest = random.choice(spares), before + after
    other = random.randrange(len(rest) + 1)
    edits = [rest, before + stretch * 2 + after, rest[:other] + stretch + rest[other:], before]
    edits += [before + spare + after, before + spare + stretch + after]
    return random.choices(edits, [3, 2, 2, 1, 4, 4])[0]
