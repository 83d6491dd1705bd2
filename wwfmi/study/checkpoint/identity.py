"""What must be the same for a run to go on where another stopped."""

from collections.abc import Iterator, Mapping
from typing import Any

from wwfmi.errors import InputError
from wwfmi.study.provenance import fingerprints
from wwfmi.study.spec import Study

_SECTIONS = {"model", "source", "inputs", "sensors", "states", "estimate", "estimator"}
_SECTIONS |= {"cycle", "forecast"}
# These do not change the estimates, or only by way of files whose content is compared.
_FREE: dict[str, Any] = {
    "model": {"fmu", "modelica", "library", "compiler", "reduced", "isolate"},
    "source": {"fmu", "modelica", "library", "compiler", "path", "stop", "duration"}
    | {"url", "give_up", "longest_gap", "write", "lab"}
    | {"security", "policy", "certificate", "private_key", "server_certificate"},
    "estimator": {"workers"},
}
_FILES = {
    "fmu_sha256": "the model's FMU",
    "truth_fmu_sha256": "the twin's FMU",
    "reduced_sha256": "the file of the reduced model",
}
_MAX_SHOWN = 5


def identity(study: Study) -> dict[str, Any]:
    return {"files": fingerprints(study), "study": _keys(study, exclude_defaults=False)}


def check_unchanged(study: Study, earlier: Mapping[str, Any], folder: object) -> None:
    now, chosen = identity(study), _keys(study, exclude_defaults=True)
    keys, old_keys = now["study"], earlier["study"]
    changes = [
        f"{key} was {_shown(old_keys.get(key))} and is {_shown(keys.get(key))}"
        for key in old_keys | keys
        # A key that an earlier wwfmi did not have is no change while it is left at its default.
        if old_keys.get(key) != keys.get(key) and (key in old_keys or key in chosen)
    ]
    changes += [
        f"{name} has changed"
        for key, name in _FILES.items()
        if earlier["files"].get(key) != now["files"][key]
    ]
    if changes:
        raise InputError(
            f"{study.name} cannot resume the run in {folder}: {'; '.join(changes[:_MAX_SHOWN])}. "
            "Change that back, or start a new run with another --out."
        )


def _keys(study: Study, exclude_defaults: bool) -> dict[str, Any]:
    content = study.model_dump(
        mode="json", include=_SECTIONS, exclude=_FREE, exclude_defaults=exclude_defaults
    )
    # The state's vectors follow the order of these.
    lists = {f"[{name}]": list(getattr(study, name)) for name in ("inputs", "sensors", "estimate")}
    return lists | dict(_flat(content))


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _shown(value: Any) -> str:
    return "not set" if value is None else repr(value)
