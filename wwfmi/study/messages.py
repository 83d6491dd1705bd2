"""Errors in a study, in the user's words."""

import re
import typing
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pydantic import BaseModel, ValidationError

from wwfmi.errors import InputError, suggest
from wwfmi.study.spec import Study

_MAX_PROBLEMS = 8
_DURATIONS = ["drift_per", "resample", "every", "delay", "stuck", "history", "horizon", "step"]
_DURATIONS += ["period", "offset", "max_hold", "max_length", "over", "at", "hold"]
_DURATIONS += ["stale", "give_up", "longest_gap"]


def explain(name: str, error: ValidationError) -> str:
    problems: dict[str, str] = {}
    for detail in error.errors():
        parts, keys = _locate(detail["loc"])
        if (
            detail["type"] == "string_type"
            and parts[-1] == "delay"
            and type(detail["input"]) is dict
        ):
            continue  # the table form has an error of its own
        place = ".".join(part if re.fullmatch(r"\w+", part) else f'"{part}"' for part in parts)
        problems.setdefault(place, _describe(detail, parts, keys))
    lines = [f"{name}: {place} {text}" for place, text in problems.items()]
    return "\n".join(line if line[-1] in ".?" else f"{line}." for line in lines[:_MAX_PROBLEMS])


@contextmanager
def located(study: Study, place: str = "") -> Iterator[None]:
    """Prefix an InputError with the study and the place in it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{study.name}: {place}{': ' if place else ''}{error}") from None


def _locate(location: Sequence[Any]) -> tuple[list[str], list[str]]:
    """The keys down to the error, without pydantic's own labels, and the last one's siblings."""
    kind: Any = Study
    parts: list[str] = []
    keys: list[str] = []
    for part in location:
        inner = typing.get_args(kind)
        tables = [k for k in (kind, *inner) if isinstance(k, type) and issubclass(k, BaseModel)]
        if typing.get_origin(kind) in (dict, list):
            kind = inner[-1]
        elif not tables or "[" in str(part):
            break
        elif part == tables[0].__name__:  # pydantic says which member of a union it means
            continue
        else:
            keys = list(tables[0].model_fields)
            kind = tables[0].model_fields[part].annotation if part in keys else None
        parts.append(str(part + 1 if isinstance(part, int) else part))
    return parts, keys


def _describe(detail: Any, parts: list[str], keys: list[str]) -> str:
    given = detail["input"]
    match detail["type"]:
        case "extra_forbidden":
            return "is not a known key." + (
                suggest(parts[-1], keys) or f" The keys here are {', '.join(keys)}."
            )
        case "missing":
            return "is missing. `wwfmi init` prints a study to start from"
        case "value_error":
            text = str(detail["ctx"]["error"])
            return text if text[:1].islower() else f"is wrong: {text}"
        case "literal_error":
            choices = re.findall(r"'([^']*)'", detail["ctx"]["expected"])
            hint = suggest(str(given), choices)
            return f"cannot be {given!r}. Choose from {', '.join(choices)}.{hint}"
        case "model_type" | "dict_type":
            return f"must be a table, written {{ key = value }} or as a [section], not {given!r}"
        case "string_type" if parts[-1] in _DURATIONS and not isinstance(given, dict):
            return f'needs a unit and quotes, as in "{given}h"'
    return f"{detail['msg'].replace('Input should', 'must')}, not {given!r}"
