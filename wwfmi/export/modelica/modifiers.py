"""The modifiers that reach an element, kept as layers with the outermost, which wins, first."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from wwfmi.errors import suggest
from wwfmi.export.modelica import syntax
from wwfmi.export.modelica.faults import IgnoredValueError, SourceError

if TYPE_CHECKING:
    from wwfmi.export.modelica.scopes import Scope


class ArrayElement(NamedTuple):
    position: tuple[int, ...]
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Layer:
    """A modifier, and the scope in which its names are looked up.

    A binding written for a whole record or array of components reaches a variable inside it
    with `selectors`: the fields and elements to pick from the binding's value.
    """

    modifier: syntax.Modifier
    scope: Scope
    selectors: tuple[str | ArrayElement, ...] = ()
    element: ArrayElement | None = None  # applies to the children too, unless they say `each`
    binding_only: bool = False

    @property
    def binding_selectors(self) -> tuple[str | ArrayElement, ...]:
        return (*self.selectors, self.element) if self.element else self.selectors


Layers = tuple[Layer, ...]


def for_member(layers: Layers, name: str) -> Layers:
    """What `layers` say about the member `name`."""
    found = []
    for layer in layers:
        selectors = layer.binding_selectors
        if layer.modifier.binding:
            found.append(Layer(layer.modifier, layer.scope, (*selectors, name), binding_only=True))
        if not layer.binding_only and (child := layer.modifier.children.get(name)):
            found.append(Layer(child, layer.scope, () if child.each else selectors))
    return tuple(found)


def for_attribute(layers: Layers, name: str) -> Layer | None:
    """The layer that sets the attribute `name` (start, unit, …) of a variable."""
    found = tuple(layer for layer in for_member(layers, name) if not layer.binding_only)
    check_final(found, name)
    return binding_layer(found)


def for_element(layers: Layers, element: ArrayElement) -> Layers:
    return tuple(replace(layer, element=element) for layer in layers)


def binding_layer(layers: Layers) -> Layer | None:
    return next((layer for layer in layers if layer.modifier.binding), None)


def check_final(layers: Layers, name: str) -> None:
    written = [layer.modifier for layer in layers if not layer.binding_only]
    for position, modifier in enumerate(written):
        if modifier.final and position and not _is_same_declaration(written[0], modifier):
            raise SourceError(f"{name} is final and cannot be modified.", written[0].place)


def check_whole_record(layers: Layers, name: str) -> None:
    """Tools disagree on `r(a = 1)` over `r = q`: OpenModelica drops the modifier in silence."""
    bound = [layer for layer in layers if layer.modifier.binding]
    if not any(layer.binding_only for layer in bound):
        return
    winner = bound[0]
    beside = list(_descendants(winner.modifier))
    for layer in bound:
        if not layer.binding_only and (layer is winner or layer.modifier in beside):
            raise IgnoredValueError(
                f"{name} is part of a record that is given a value as a whole, so it cannot be "
                f"modified by itself. Modify that value, or give a new one: Record({name} = …).",
                layer.modifier.place,
            )


def _descendants(modifier: syntax.Modifier) -> Iterator[syntax.Modifier]:
    for child in modifier.children.values():
        yield child
        yield from _descendants(child)


def check_names(layers: Layers, known: Collection[str], owner: str) -> None:
    """A modifier of something that does not exist would otherwise be dropped in silence."""
    for layer in layers:
        for name, child in layer.modifier.children.items():
            if name not in known and not layer.binding_only:
                message = f"{owner} has no {name} to modify.{suggest(name, known)}"
                raise SourceError(message, child.place)


def _is_same_declaration(outer: syntax.Modifier, inner: syntax.Modifier) -> bool:
    return outer is inner or bool(outer.redeclaration and outer.redeclaration.modifier is inner)
