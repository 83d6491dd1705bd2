"""Lanes in packs of 16, so that a pack's row fits the processor's vector registers.

A pack has a row for each state and a column for each lane. One pack fits the fastest cache too.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from wwfmi.bridge.compiled import compiled
from wwfmi.models.protocol import Array

PACK = 16
_VECTOR = ir.VectorType(ir.DoubleType(), PACK)


@compiled
def empty_packs(count: int, size: int, width: int) -> Array:
    """On the boundary of a cache line, since a row that straddles them loads more slowly."""
    raw = np.empty(count * size * width + 8)
    first = -np.int64(raw.ctypes.data // 8) % 8
    return raw[first : first + count * size * width].reshape((count, size, width))


@compiled
def packed(points: Array) -> Array:
    """From a row for each lane to packs. Spare lanes repeat the first; one or two need none."""
    count, size = points.shape
    width = PACK if count > 2 else max(count, 1)
    packs = empty_packs(-(-count // width), size, width)
    for pack in range(len(packs)):
        for place in range(width):
            lane = pack * width + place
            lane = lane if lane < count else 0
            for index in range(size):
                packs[pack, index, place] = points[lane, index]
    return packs


@compiled
def unpack(packs: Array, points: Array) -> None:
    count, size = points.shape
    for lane in range(count):
        pack, place = divmod(lane, packs.shape[2])
        for index in range(size):
            points[lane, index] = packs[pack, index, place]


class _Row(types.Type):
    """numba has no vectors, and would not keep a row in registers from one loop to the next."""


_ROW = _Row("Row")


@register_model(_Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _times(builder: Any, row: Any, factor: Any) -> Any:
    position = ir.IntType(32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), factor, position(0))
    every = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(position, PACK), None))
    return builder.fmul(row, every, flags=["contract"])


def _type_load(context: Any, pack: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _ROW(pack, row), generate


def _type_store(context: Any, pack: Any, row: Any, value: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        builder.store(_times(builder, *values[2:]), address, align=8)

    return types.void(pack, row, value, types.float64), generate


def _type_subtract(context: Any, total: Any, row: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fsub(values[0], _times(builder, *values[1:]), flags=["contract"])

    return _ROW(total, row, types.float64), generate


#: pack[row]
load: Callable[[Array, Any], Any] = cast(Any, intrinsic(_type_load))
#: pack[row] = value · factor
store_scaled: Callable[[Array, Any, Any, float], None] = cast(Any, intrinsic(_type_store))
#: total − row · factor
subtract_scaled: Callable[[Any, Any, float], Any] = cast(Any, intrinsic(_type_subtract))
