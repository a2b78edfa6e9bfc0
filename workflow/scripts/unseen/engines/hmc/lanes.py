"""Arithmetic on a block of species at once, in single precision.

`Lanes` holds one number for each of `WIDTH` species in the processor's vector registers. So a
kernel reads as it would for one species, and runs several times as fast as loops over arrays do.
No operation is fused or reordered, so every processor rounds alike. All of this is for compiled
code only.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from unseen.core.compiling import njit

_intrinsic: Any = intrinsic

WIDTH = 16
Lanes: TypeAlias = Any
Table: TypeAlias = Any  # rows of `Lanes`, read and written as `table[row]`

_SINGLES, _DOUBLES, _INTEGERS = (
    ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.DoubleType(), ir.IntType(32))
)
_ROWS = types.float32[:, ::1]
_LOG_2, _FARTHEST = 0.6931471805599453, 40.0


class _LanesType(types.Type):
    pass


class _TableType(types.Type):
    pass


_LANES, _TABLE = _LanesType("lanes"), _TableType("table")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SINGLES))
register_model(_TableType)(
    lambda manager, kind: models.StructModel(manager, kind, [("rows", _ROWS)])
)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A plain number stands for itself in every lane."""
    if kind == _LANES:
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_SINGLES(None), single, _INTEGERS.element(0))
    return builder.shuffle_vector(first, first, _INTEGERS(0))


def _define(operations: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Let these operations take `Lanes`, with each other or with a number."""

    def typer(left: Any, right: Any) -> Any:
        return _LANES if _LANES in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(operation, *kinds)(lower)


_define((operator.add, operator.iadd), ir.IRBuilder.fadd)
_define((operator.sub, operator.isub), ir.IRBuilder.fsub)
_define((operator.mul, operator.imul), ir.IRBuilder.fmul)
_define((operator.truediv,), ir.IRBuilder.fdiv)
_define((operator.gt,), lambda b, x, y: b.uitofp(b.fcmp_ordered(">", x, y), _SINGLES))  # 1 or 0


@_intrinsic
def where(_: Any, condition: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    """In each lane, `yes` if the `condition` isn't 0, and otherwise `no`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        test, *choices = (_as_lanes(context, builder, *pair) for pair in pairs)
        return builder.select(builder.fcmp_ordered("!=", test, _SINGLES(None)), *choices)

    return _LANES(condition, yes, no), lower


@_intrinsic
def as_table(_: Any, rows: Any) -> Table:
    """A view of a contiguous float32 array of `rows` × `WIDTH`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.nrt.incref(builder, _ROWS, values[0])
        return builder.insert_value(context.get_constant_undef(_TABLE), values[0], 0)

    return _TABLE(_ROWS), lower


def _address(context: Any, builder: Any, table: Any, row: Any) -> Any:
    rows = context.make_array(_ROWS)(context, builder, builder.extract_value(table, 0))
    return builder.gep(builder.bitcast(rows.data, _SINGLES.as_pointer()), [row])


type_callable(operator.getitem)(lambda _: lambda table, row: _LANES if table == _TABLE else None)
type_callable(operator.setitem)(
    lambda _: lambda table, row, value: types.none if table == _TABLE else None
)


@lower_builtin(operator.getitem, _TABLE, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, *values), align=4)


@lower_builtin(operator.setitem, _TABLE, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    value = _as_lanes(context, builder, values[2], signature.args[2])
    builder.store(value, _address(context, builder, *values[:2]), align=4)


@_intrinsic
def add_to(_: Any, totals: Any, terms: Lanes) -> Any:
    """Add the `terms` to `WIDTH` `totals` in double precision, as a long sum needs."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(data, _DOUBLES.as_pointer())
        total = builder.fadd(builder.load(address, align=8), builder.fpext(values[1], _DOUBLES))
        builder.store(total, address, align=8)

    return types.none(types.float64[::1], terms), lower


def _cells(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The addresses in a table that one row of an array of positions names."""
    positions = context.make_array(signature.args[1])(context, builder, values[1]).data
    table = context.make_array(_ROWS)(context, builder, builder.extract_value(values[0], 0)).data
    row = builder.gep(positions, [builder.mul(values[2], values[2].type(WIDTH))])
    each = (builder.gep(row, [_INTEGERS.element(lane)]) for lane in range(WIDTH))
    return [builder.gep(table, [builder.load(address)]) for address in each]


@_intrinsic
def gather(_: Any, table: Table, positions: Any, row: int) -> Lanes:
    """The values of `table` at one `row` of `positions`, each of which is row·WIDTH + lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _SINGLES(None)
        for lane, address in enumerate(_cells(context, builder, signature, values)):
            lanes = builder.insert_element(lanes, builder.load(address), _INTEGERS.element(lane))
        return lanes

    return _LANES(table, positions, types.int64), lower


@_intrinsic
def scatter(_: Any, table: Table, positions: Any, row: int, terms: Lanes) -> Any:
    """Add the `terms` to the values that `gather` gives for a `table`, `positions` and `row`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, address in enumerate(_cells(context, builder, signature, values)):
            term = builder.extract_element(values[3], _INTEGERS.element(lane))
            builder.store(builder.fadd(builder.load(address), term), address)

    return types.none(table, positions, types.int64, terms), lower


@_intrinsic
def any_lane(_: Any, condition: Lanes) -> Any:
    """Whether the `condition` isn't 0 in some lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.fcmp_ordered("!=", values[0], _SINGLES(None))
        bits = builder.bitcast(flags, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(condition), lower


@_intrinsic
def _power_of_two(_: Any, biased: Lanes) -> Any:
    """n and 2ⁿ, where n + 127 is the whole part of `biased`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = builder.fptosi(values[0], _INTEGERS)
        twos = builder.sitofp(builder.sub(whole, _INTEGERS(127)), _SINGLES)
        power = builder.bitcast(builder.shl(whole, _INTEGERS(23)), _SINGLES)
        return context.make_tuple(builder, signature.return_type, (twos, power))

    return types.UniTuple(_LANES, 2)(biased), lower


@_intrinsic
def _mantissa(_: Any, x: Lanes) -> Any:
    """n and x / 2ⁿ, which lies between √½ and √2."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], _INTEGERS)
        twos = builder.ashr(builder.sub(bits, _INTEGERS(0x3F3504F3)), _INTEGERS(23))
        rest = builder.bitcast(builder.sub(bits, builder.shl(twos, _INTEGERS(23))), _SINGLES)
        parts = builder.sitofp(twos, _SINGLES), rest
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_LANES, 2)(x), lower


@njit(forceinline=True)
def new_table(rows: int) -> Table:
    """A table of so many `rows` of zeros."""
    return as_table(np.zeros((rows, WIDTH), np.float32))


@njit(forceinline=True)
def filled(value: float) -> Lanes:
    """This `value` in every lane."""
    return where(1, value, value)


@njit(forceinline=True)
def maximum(x: Lanes, y: Lanes) -> Lanes:
    """The larger of `x` and `y` in each lane."""
    return where(x > y, x, y)


@njit(forceinline=True)
def clip(x: Lanes, low: float, high: float) -> Lanes:
    """`x`, held between `low` and `high`."""
    return maximum(where(high > x, x, high), low)


@njit(forceinline=True)
def exp(x: Lanes) -> Lanes:
    """`x` is held within ±40, so that the product of two results can't overflow."""
    x = clip(x, -_FARTHEST, _FARTHEST) * (1 / _LOG_2)
    twos, power = _power_of_two(x + 127.5)
    r = (x - twos) * _LOG_2
    square = r * r
    high = (1 / 24 + r * (1 / 120)) + square * (1 / 720)
    return ((1 + r) + square * ((0.5 + r * (1 / 6)) + square * high)) * power


@njit(forceinline=True)
def log(x: Lanes) -> Lanes:
    """Of a positive `x`, by the series of the inverse tanh."""
    twos, mantissa = _mantissa(x)
    s = (mantissa - 1) / (mantissa + 1)
    square = s * s
    series = 2 / 3 + square * (2 / 5 + square * (2 / 7 + 0.0065))
    return s * (2 + square * series) + twos * _LOG_2


@njit(forceinline=True)
def log1p(x: Lanes) -> Lanes:
    """log(1 + `x`), for one that is not negative."""
    series = x * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5)))))
    return where(x > 0.06, log(1 + x), series)


@njit(forceinline=True)
def chance_of_any(rate: Lanes, none: Lanes) -> Lanes:
    """1 − `none`, where that is exp(−`rate`), without losing a small result to rounding."""
    series = rate * (1 - rate * (1 / 2 - rate * (1 / 6 - rate * (1 / 24))))
    return where(rate > 0.06, 1 - none, series)
