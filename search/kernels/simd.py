"""Short vectors as values in numba kernels.

Numba vectorises only simple loops. These become LLVM's portable vector operations, which it
maps to AVX-512, AVX2 or NEON. Arithmetic and comparisons work lane by lane, and take a number for
either operand. Nothing checks bounds, and nothing here can be called from plain Python.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES

WIDE = 16  # lanes of `load_wide`: one AVX-512 register of singles
NARROW = 8  # lanes of `gather`: one such register of doubles
WIDTH = WIDE if "+avx512f" in _FEATURES else NARROW  # of all else; more would spill the registers

_INDEX = ir.IntType(32)


def aligned(size: int, dtype: type, fill: float = 0.0) -> np.ndarray:
    """An array that starts on a cache line, so that a load at a multiple of WIDTH splits none."""
    item = np.dtype(dtype).itemsize
    spare: np.ndarray = np.full(size + 64 // item, fill, dtype)
    return spare[-spare.ctypes.data % 64 // item :][:size]


class Lanes(types.Type):
    """Numba's type for a short vector."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    """Keeps such a vector in registers."""

    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    """A number, or lanes of another precision, as `target`."""
    vector = context.get_value_type(target)
    if source == target:
        return value
    if isinstance(source, Lanes):
        widen = source.dtype.bitwidth < target.dtype.bitwidth
        return (builder.fpext if widen else builder.fptrunc)(value, vector)
    number = context.cast(builder, value, source, target.dtype)
    first = builder.insert_element(vector(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, target.width)(None))


def _element(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _read(context: Any, builder: Any, kind: Any, array: Any, index: Any, width: int = WIDTH) -> Any:
    vector = context.get_value_type(Lanes(kind.dtype, width))
    address = builder.bitcast(_element(context, builder, kind, array, index), vector.as_pointer())
    return builder.load(address, align=kind.dtype.bitwidth // 8, typ=vector)


def _write(context: Any, builder: Any, kind: Any, array: Any, index: Any, value: Any) -> None:
    address = _element(context, builder, kind, array, index)
    address = builder.bitcast(address, value.type.as_pointer())
    builder.store(value, address, align=kind.dtype.bitwidth // 8)


def _compare(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(comparison, a, b)


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(_compare(comparison)(builder, a, b), a, b)


def _fusing(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


_add, _multiply = _fusing("fadd"), _fusing("fmul")


def _binary(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    @type_callable(function)
    def typing(_: Any) -> Any:
        def result(a: Any, b: Any) -> Any:
            kind = a if isinstance(a, Lanes) else b
            if not isinstance(kind, Lanes):
                return None
            return Lanes(types.boolean, kind.width) if gives_mask else kind

        return result

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = next(kind for kind in signature.args if isinstance(kind, Lanes))
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_convert(context, builder, *each, kind) for each in operands))

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(lower)


_binary(operator.add, _add)
_binary(operator.iadd, _add)
_binary(operator.sub, _fusing("fsub"))
_binary(operator.isub, _fusing("fsub"))
_binary(operator.mul, _multiply)
_binary(operator.truediv, _fusing("fdiv"))
_binary(max, _pick(">"))
_binary(min, _pick("<"))
_binary(operator.lt, _compare("<"), gives_mask=True)
_binary(operator.le, _compare("<="), gives_mask=True)
_binary(operator.gt, _compare(">"), gives_mask=True)
# Equality is for lanes of integers alone.
_binary(operator.eq, lambda builder, a, b: builder.icmp_unsigned("==", a, b), gives_mask=True)


def _shuffle(builder: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(lanes))(list(lanes)))


def _fold(builder: Any, value: Any, emit: Callable[..., Any]) -> Any:
    """Combine the lanes by halves."""
    while (half := value.type.count // 2) > 0:
        halves = (range(half), range(half, 2 * half))
        value = emit(builder, *(_shuffle(builder, value, value, lanes) for lanes in halves))
    return builder.extract_element(value, _INDEX(0))


def _reduction(emit: Callable[..., Any]) -> Any:
    """Reduces a vector to a number, or a tuple of vectors to a tuple of numbers."""

    def reduce(_: Any, lanes: Any) -> Any:
        if isinstance(lanes, Lanes):
            return lanes.dtype(lanes), lambda _, builder, __, given: _fold(builder, given[0], emit)

        def each(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            numbers = [_fold(builder, row, emit) for row in cgutils.unpack_tuple(builder, given[0])]
            return context.make_tuple(builder, signature.return_type, numbers)

        return types.UniTuple(lanes[0].dtype, len(lanes))(lanes), each

    return intrinsic(reduce)


total = _reduction(_add)
largest = _reduction(_pick(">"))
least = _reduction(_pick("<"))


def _loader(width: int) -> Any:
    def load(_: Any, array: Any, index: Any) -> Any:
        """array[index : index + width]."""

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return _read(context, builder, array, values[0], values[1], width)

        return Lanes(array.dtype, width)(array, types.intp), emit

    return intrinsic(load)


load, load_wide = _loader(WIDTH), _loader(WIDE)


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write the lanes from array[index] on, in the array's precision."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        value = _convert(context, builder, values[2], lanes, Lanes(array.dtype, lanes.width))
        _write(context, builder, array, values[0], values[1], value)

    return types.void(array, types.intp, lanes), emit


@intrinsic
def gather(_: Any, array: Any, indices: Any, start: Any) -> Any:
    """The four lanes array[indices[start : start + NARROW] + k], for k = 0..3.

    Loading whole rows and transposing them beats both single loads and a hardware gather.
    """
    kind = types.UniTuple(Lanes(array.dtype, NARROW), 4)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = _element(context, builder, indices, values[1], values[2])
        starts = (builder.load(builder.gep(first, [_INDEX(lane)])) for lane in range(NARROW))
        rows = [_read(context, builder, array, values[0], at, 4) for at in starts]
        pairs = [_shuffle(builder, rows[at], rows[at + 2], range(8)) for at in (0, 1, 4, 5)]
        columns = {}
        for k in (0, 1):
            woven = [at + k + side for at in (0, 2, 4, 6) for side in (0, 8)]
            low, high = (_shuffle(builder, pairs[at], pairs[at + 1], woven) for at in (0, 2))
            for shift in (0, 2):
                picked = [at + shift + side for at in (0, 4, 8, 12) for side in (0, 1)]
                columns[k + shift] = _shuffle(builder, low, high, picked)
        return context.make_tuple(builder, kind, [columns[k] for k in range(4)])

    return kind(array, indices, types.intp), emit


@intrinsic
def add_row(_: Any, array: Any, index: Any, numbers: Any) -> Any:
    """Add a tuple to array[index:] in one store, which a later load of the row need not await."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        row = _read(context, builder, array, values[0], values[1], len(numbers))
        change = row.type(ir.Undefined)
        for lane, number in enumerate(cgutils.unpack_tuple(builder, values[2])):
            change = builder.insert_element(change, number, _INDEX(lane))
        _write(context, builder, array, values[0], values[1], _add(builder, row, change))

    return types.void(array, types.intp, types.UniTuple(array.dtype, len(numbers))), emit


@intrinsic
def replace_lane(_: Any, lanes: Any, lane: Any, number: Any) -> Any:
    """The lanes, with `number` in place of one."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        places = Lanes(types.intp, lanes.width)
        wanted = _convert(context, builder, values[1], types.intp, places)
        mask = builder.icmp_signed("==", wanted, wanted.type(list(range(lanes.width))))
        return builder.select(mask, _convert(context, builder, values[2], number, lanes), values[0])

    return lanes(lanes, types.intp, number), emit


@intrinsic
def splat(_: Any, array: Any, number: Any) -> Any:
    """The number in each of WIDTH lanes, in the array's precision."""
    kind = Lanes(array.dtype, WIDTH)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _convert(context, builder, values[1], number, kind)

    return kind(array, number), emit


@intrinsic
def where(_: Any, mask: Any, lanes: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(*values[:2], _convert(context, builder, values[2], otherwise, lanes))

    return lanes(mask, lanes, otherwise), emit


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        name = f"llvm.sqrt.v{lanes.width}f{lanes.dtype.bitwidth}"
        signature = ir.FunctionType(values[0].type, [values[0].type])
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)

    return lanes(lanes), emit


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = ir.IntType(mask.width)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(mask), emit


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    """The first true lane; the width if there is none."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        lane = builder.cttz(builder.bitcast(values[0], ir.IntType(mask.width)), cgutils.false_bit)
        return builder.zext(lane, context.get_value_type(types.intp))

    return types.intp(mask), emit


@intrinsic
def splats(_: Any, array: Any, count: Any) -> Any:
    """A tuple of `count` (a constant) vectors: `splat(array, array[row])` for each row."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    kind = types.UniTuple(Lanes(array.dtype, WIDTH), count.literal_value)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        places = (_element(context, builder, array, values[0], _INDEX(k)) for k in range(len(kind)))
        rows = [_convert(context, builder, builder.load(at), array.dtype, kind[0]) for at in places]
        return context.make_tuple(builder, kind, rows)

    return kind(array, count), emit


def _rows(context: Any, builder: Any, kind: Any, values: Any) -> list[tuple[Any, Any]]:
    """Pair each member of the tuple values[0] with the next WIDTH numbers of values[1]."""
    members = cgutils.unpack_tuple(builder, values[0])
    starts = (builder.add(values[2], values[2].type(WIDTH * row)) for row in range(len(members)))
    rows = (_read(context, builder, kind, values[1], start) for start in starts)
    return list(zip(members, rows, strict=True))


@intrinsic
def add_products(_: Any, sums: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The tuple of sums[row] + load(array, index + row * WIDTH) * lanes."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pairs = _rows(context, builder, array, values)
        rows = [_add(builder, old, _multiply(builder, row, values[3])) for old, row in pairs]
        return context.make_tuple(builder, sums, rows)

    return sums(sums, array, types.intp, lanes), emit


@intrinsic
def combine(_: Any, weights: Any, array: Any, index: Any, start: Any) -> Any:
    """start + the sum of weights[row] * load(array, index + row * WIDTH)."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result = values[3]
        for weight, row in _rows(context, builder, array, values):
            result = _add(builder, result, _multiply(builder, weight, row))
        return result

    return start(weights, array, types.intp, start), emit
