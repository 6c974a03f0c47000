"""Sixteen numbers as one value in compiled code: one for each vertex or side of a region.

Numba does not turn loops this short into vector instructions. The operators +, − and * work lane by
lane, and take a number on the right. `<` gives a whole number with a bit for each lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

COUNT = 16
_INDEX, _BITS = ir.IntType(32), ir.IntType(COUNT)


class Sixteen(types.Type):
    """Numba's type for the lanes."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Sixteen({dtype})")


WHOLE, REAL = Sixteen(types.int64), Sixteen(types.float64)
_TABLE = types.Array(types.int64, 2, "C")


@register_model(Sixteen)
class _Model(models.PrimitiveModel):
    """Keeps them in registers."""

    def __init__(self, manager: Any, kind: Sixteen) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, COUNT))


def _shuffled(builder: Any, lanes: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(_INDEX, COUNT)(places))


def _operator(function: Any, emit: Callable[..., Any], gives: Any = None) -> None:
    @type_callable(function)
    def typing(_: Any) -> Any:
        return lambda a, b: (gives or a) if isinstance(a, Sixteen) and b in (a, a.dtype) else None

    @lower_builtin(function, Sixteen, Sixteen)
    @lower_builtin(function, Sixteen, types.Number)
    def lower(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = values
        if b.type != a.type:
            b = _shuffled(builder, builder.insert_element(a, b, _INDEX(0)), [0] * COUNT)
        return emit(builder, signature.args[0] == REAL, a, b)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, is_real, a, b: getattr(builder, "f" * is_real + name)(a, b)


def _less(builder: Any, is_real: bool, a: Any, b: Any) -> Any:
    flags = (builder.fcmp_ordered if is_real else builder.icmp_signed)("<", a, b)
    return builder.zext(builder.bitcast(flags, _BITS), ir.IntType(64))


_operator(operator.add, _arithmetic("add"))
_operator(operator.sub, _arithmetic("sub"))
_operator(operator.mul, _arithmetic("mul"))
_operator(operator.lt, _less, types.int64)


def _function(result: Any, *arguments: Any) -> Callable[..., Any]:
    """Makes a function for compiled code out of one that emits its instructions."""

    def define(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return emit(context, builder, *values)

        typed = result(*arguments), lower
        typings = (lambda _, a: typed), (lambda _, a, b: typed), (lambda _, a, b, c: typed)
        return intrinsic(typings[len(arguments) - 1])

    return define


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _address(context: Any, builder: Any, table: Any, k: Any) -> Any:
    first = context.make_array(_TABLE)(context, builder, table).data
    first = builder.gep(first, [builder.mul(k, k.type(COUNT))])
    return builder.bitcast(first, context.get_value_type(WHOLE).as_pointer())


@_function(WHOLE, _TABLE.copy(readonly=True), types.int64)
def row(context: Any, builder: Any, table: Any, k: Any) -> Any:
    """Row k of a table with 16 columns."""
    address = _address(context, builder, table, k)
    return builder.load(address, align=8, typ=context.get_value_type(WHOLE))


@_function(types.void, _TABLE, types.int64, WHOLE)
def set_row(context: Any, builder: Any, table: Any, k: Any, lanes: Any) -> None:
    builder.store(lanes, _address(context, builder, table, k), align=8)


@_function(WHOLE, types.int64, WHOLE, WHOLE)
def where(_: Any, builder: Any, bits: Any, lanes: Any, otherwise: Any) -> Any:
    flags = builder.bitcast(builder.trunc(bits, _BITS), ir.VectorType(ir.IntType(1), COUNT))
    return builder.select(flags, lanes, otherwise)


@_function(WHOLE, WHOLE)
def following(_: Any, builder: Any, lanes: Any) -> Any:
    """Lane d + 1 in the place of lane d, round the circle."""
    return _shuffled(builder, lanes, [*range(1, COUNT), 0])


@_function(types.int64, WHOLE)
def total(_: Any, builder: Any, lanes: Any) -> Any:
    return _call(builder, "llvm.vector.reduce.add.v16i64", lanes.type.element, lanes)


@_function(types.int64, WHOLE)
def greatest(_: Any, builder: Any, lanes: Any) -> Any:
    return _call(builder, "llvm.vector.reduce.smax.v16i64", lanes.type.element, lanes)


@_function(REAL, WHOLE)
def real(context: Any, builder: Any, lanes: Any) -> Any:
    """For lanes that fit 32 bits."""
    short = builder.trunc(lanes, ir.VectorType(_INDEX, COUNT))
    return builder.sitofp(short, context.get_value_type(REAL))


@_function(REAL, REAL)
def root(_: Any, builder: Any, lanes: Any) -> Any:
    """Of the absolute values."""
    lanes = _call(builder, "llvm.fabs.v16f64", lanes.type, lanes)
    return _call(builder, "llvm.sqrt.v16f64", lanes.type, lanes)


@_function(types.float64, REAL)
def least(_: Any, builder: Any, lanes: Any) -> Any:
    for half in (8, 4, 2, 1):
        other = _shuffled(builder, lanes, [d ^ half for d in range(COUNT)])
        lanes = builder.select(builder.fcmp_ordered("<", lanes, other), lanes, other)
    return builder.extract_element(lanes, _INDEX(0))
