"""Read .mo files and package folders into class definitions."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from wwfmi.errors import InputError
from wwfmi.export.modelica import syntax
from wwfmi.export.modelica.faults import Place, SourceError, located
from wwfmi.export.modelica.parse_classes import ClassParser

PRIMITIVES = ("Real", "Integer", "Boolean", "String")

_PREDEFINED = """
package Predefined
  type Real end Real;
  type Integer end Integer;
  type Boolean end Boolean;
  type String end String;
  type StateSelect = enumeration(never, avoid, default, prefer, always);
  type AssertionLevel = enumeration(warning, error);
end Predefined;
"""


def load_libraries(files: Iterable[Path]) -> syntax.Class:
    """The unnamed top level: the predefined types and the classes of `files`, later ones first."""
    _, (top,) = ClassParser(_PREDEFINED, "<predefined>").file()
    for file in files:
        within, classes = _parse(file)
        package = top
        for name in filter(None, within.split(".")):
            if name not in package.classes:
                raise SourceError(
                    f"This file is within {within}, which is not loaded. "
                    "Give that package's folder as the library.",
                    Place(str(file), 1),
                )
            package = nested_class(package, name)
        package.classes |= {definition.name: definition for definition in classes}
    return top


def nested_class(owner: syntax.Class, name: str) -> syntax.Class:
    entry = owner.classes[name]
    if isinstance(entry, syntax.Class):
        return entry
    _, classes = _parse(entry)
    if [definition.name for definition in classes] != [name]:
        raise SourceError(f"This file must hold one class, named {name}.", Place(str(entry), 1))
    owner.classes[name] = classes[0]
    return classes[0]


def model_names(owner: syntax.Class, prefix: str = "") -> Iterator[str]:
    """The full names of all models, leaving out files that do not parse."""
    for name in owner.classes:
        try:
            definition = nested_class(owner, name)
        except SourceError:
            continue
        if definition.kind in ("model", "block", "class"):
            yield prefix + name
        yield from model_names(definition, f"{prefix}{name}.")


def _decoded(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:  # saved by an editor that uses Latin-1 or its Windows superset
        return file.read_text(encoding="cp1252", errors="replace").removeprefix("ï»¿")


def _parse(file: Path) -> tuple[str, list[syntax.Class]]:
    try:
        source = _decoded(file)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    with located(Place(str(file), 1)):
        within, classes = ClassParser(source, str(file)).file()
    if file.name == "package.mo" and classes:
        for path in sorted(file.parent.iterdir()):
            stored = path / "package.mo" if path.is_dir() else path
            if stored.suffix != ".mo" or stored == file or not stored.is_file():
                continue
            if classes[0].classes.setdefault(path.stem, stored) is not stored:
                raise SourceError(f"{path.stem} is defined twice.", Place(str(stored), 1))
    return within, classes
