"""Eight numbers at a time, for kernels whose loops are too short or too tangled for numba to vectorise.

Lanes take +, −, *, /, < and >, lane by lane and with the usual rounding. A comparison gives a mask.
LLVM fits both to the processor's own vectors, however wide those are, so every machine gets the same result.
All of this works inside a kernel only.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from risklattice.arrays import Floats
from risklattice.execution.compiling import inlined

WIDTH = 8
_NUMBERS, _FLAGS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
_PLACES = ir.VectorType(ir.IntType(32), WIDTH)


class _Vector(types.Type):
    """The type of lanes or of a mask."""


_LANES, _MASK, _ARRAY = _Vector("lanes"), _Vector("mask"), types.float64[::1]
register_model(_Vector)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _NUMBERS if kind == _LANES else _FLAGS)
)


def _operation(result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Any]:
    """Let kernels call a function of LLVM's builder and values."""

    def register(build: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            plain = (
                context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(kinds, values, strict=True)
            )
            return build(builder, *plain) or context.get_dummy_value()

        typed = result(*kinds), generate
        by_count = {
            1: lambda _, a: typed,
            2: lambda _, a, b: typed,
            3: lambda _, a, b, c: typed,
            6: lambda _, a, b, c, d, e, f: typed,
        }
        return intrinsic(by_count[len(kinds)])

    return register


def _shuffle(builder: Any, first: Any, second: Any, places: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(_PLACES, list(places)))


def _call(builder: Any, intrinsic_name: str, lanes: Any) -> Any:
    kind, name = ir.FunctionType(_NUMBERS, [_NUMBERS]), f"llvm.{intrinsic_name}.v{WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [lanes])


def _address(builder: Any, array: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [start]), _NUMBERS.as_pointer())


@_operation(_LANES, _ARRAY, types.int64)
def load(builder: Any, array: Any, start: Any) -> Any:
    """Return eight numbers of a flat array from `start` on. Nothing checks that it has them."""
    return builder.load(_address(builder, array, start), align=8, typ=_NUMBERS)


@_operation(_LANES, _ARRAY, types.int64)
def load_within(builder: Any, array: Any, start: Any) -> Any:
    """Do as `load`, but repeat the array's last number in the lanes that lie past its end."""
    final = builder.sub(array.nitems, start.type(1))
    result = cgutils.alloca_once(builder, _NUMBERS)
    fits = builder.icmp_signed("<=", start, builder.sub(array.nitems, start.type(WIDTH)))
    with builder.if_else(fits, likely=True) as (whole, part):
        with whole:
            builder.store(builder.load(_address(builder, array, start), align=8, typ=_NUMBERS), result)
        with part:
            lanes = ir.Constant(_NUMBERS, None)
            for lane in map(start.type, range(WIDTH)):
                place = builder.add(start, lane)
                place = builder.select(builder.icmp_signed("<", place, final), place, final)
                lanes = builder.insert_element(lanes, builder.load(builder.gep(array.data, [place])), lane)
            builder.store(lanes, result)
    return builder.load(result)


@_operation(types.void, _ARRAY, types.int64, _LANES)
def store(builder: Any, array: Any, start: Any, lanes: Any) -> None:
    # The fence keeps LLVM from storing only the lanes that changed, which AMD processors do very slowly.
    builder.store(_call(builder, "arithmetic.fence", lanes), _address(builder, array, start), align=8)


@_operation(_LANES, types.float64)
def same(builder: Any, number: Any) -> Any:
    """Return `number` in every lane."""
    first = builder.insert_element(ir.Constant(_NUMBERS, None), number, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


@_operation(_LANES, _MASK, _LANES, _LANES)
def where(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
    return builder.select(mask, yes, no)


@_operation(_LANES, _LANES, _LANES)
def larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_operation(_LANES, _LANES, _LANES)
def smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_operation(_LANES, _LANES)
def size(builder: Any, lanes: Any) -> Any:
    """Return the absolute values."""
    return _call(builder, "fabs", lanes)


@_operation(types.int64, _MASK)
def bits(builder: Any, mask: Any) -> Any:
    """Return a whole number with a bit for each lane, the first lane lowest."""
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@_operation(types.int64, types.int64)
def trailing_zeros(builder: Any, number: Any) -> Any:
    """Return the place of the lowest bit that is set, or 64."""
    return builder.cttz(number, ir.IntType(1)(0))


@_operation(_LANES, _LANES, _LANES)
def following(builder: Any, lanes: Any, later: Any) -> Any:
    """Return each lane's successor, where `later` follows the last."""
    return _shuffle(builder, lanes, later, range(1, WIDTH + 1))


@_operation(_LANES, _LANES, _LANES)
def preceding(builder: Any, earlier: Any, lanes: Any) -> Any:
    """Return each lane's predecessor, where `earlier` comes before the first."""
    return _shuffle(builder, earlier, lanes, range(WIDTH - 1, 2 * WIDTH - 1))


@_operation(types.float64, _LANES)
def last(builder: Any, lanes: Any) -> Any:
    return builder.extract_element(lanes, ir.IntType(32)(WIDTH - 1))


@_operation(types.void, *[_ARRAY, types.int64, types.int64] * 2)
def transpose(builder: Any, source: Any, start: Any, step: Any, target: Any, to: Any, to_step: Any) -> None:
    """Read eight rows of eight numbers, `step` apart, and store their columns in turn, `to_step` apart."""

    def addresses(array: Any, first: Any, apart: Any) -> list[Any]:
        offsets = (builder.mul(apart, apart.type(row)) for row in range(WIDTH))
        return [_address(builder, array, builder.add(first, offset)) for offset in offsets]

    rows = [builder.load(address, align=8, typ=_NUMBERS) for address in addresses(source, start, step)]
    # Three times over, two neighbouring rows are dealt out into one of the upper half and one of the lower:
    # first a lane from each in turn, and then twice two lanes at a time.
    by_lanes = [0, 8, 2, 10, 4, 12, 6, 14], [1, 9, 3, 11, 5, 13, 7, 15]
    by_twos = [0, 1, 4, 5, 8, 9, 12, 13], [2, 3, 6, 7, 10, 11, 14, 15]
    for halves in (by_lanes, by_twos, by_twos):
        rows = [_shuffle(builder, rows[row], rows[row + 1], half) for half in halves for row in (0, 2, 4, 6)]
    for row, address in zip(rows, addresses(target, to, to_step), strict=True):
        builder.store(row, address, align=8)


@inlined
def aligned(length: int) -> Floats:
    """Return an empty array whose lanes do not straddle the processor's cache lines."""
    spare = np.empty(length + WIDTH)
    start = -np.int64(spare.ctypes.data // 8) % WIDTH
    return spare[start : start + length]


def _operator(sign: Any, kind: Any, result: Any, build: Callable[..., Any]) -> None:
    type_callable(sign)(lambda _: lambda a, b: result if a == b == kind else None)
    lower_builtin(sign, type(kind), type(kind))(lambda _, builder, __, values: build(builder, *values))


for _sign, _build in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _operator(getattr(operator, _sign), _LANES, _LANES, getattr(ir.IRBuilder, _build))
_operator(operator.lt, _LANES, _MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_operator(operator.gt, _LANES, _MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
