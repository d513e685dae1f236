"""Vector lanes for numba kernels.

A :class:`Lanes` value is a few numbers in vector registers, with Python's operators. LLVM maps
it to whatever the processor has. Recursions need it, since numba's own vectorizer would pass
their state through memory on every sample. Lanes of 128 bits keep wide products exact, so one
kernel serves all word lengths.

numba keys its cache on the kernel's own file: after editing this one, delete ``__pycache__``.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16

_ELEMENTS = {
    "float32": ir.FloatType(),
    "float64": ir.DoubleType(),
    "int32": ir.IntType(32),
    "int64": ir.IntType(64),
    "int128": ir.IntType(128),
}
_INDEX = ir.IntType(32)


def aligned(array: NDArray[Any]) -> NDArray[Any]:
    """Return a copy that starts on a cache line, so that no vector in it straddles two."""
    memory = np.empty(array.nbytes + 64, np.uint8)
    start = -memory.ctypes.data % 64
    copy = memory[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


class Lanes(types.Type):
    """The numba type of ``count`` elements. One element is a scalar of up to 128 bits."""

    def __init__(self, element: str, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"Lanes({element}, {count})")

    @property
    def vector(self) -> Any:
        """The LLVM type."""
        return ir.VectorType(_ELEMENTS[self.element], self.count)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _resize(builder: Any, value: Any, vector: Any) -> Any:
    if value.type == vector:
        return value
    grow = vector.element.width > value.type.element.width
    return builder.sext(value, vector) if grow else builder.trunc(value, vector)


def _shuffle(builder: Any, value: Any, indices: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, len(indices)), indices)
    return builder.shuffle_vector(value, value, order)


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    """Return ``value`` as ``lanes``; a scalar goes to every lane."""
    if isinstance(kind, Lanes):
        return value if kind.count == lanes.count else _shuffle(builder, value, [0] * lanes.count)
    scalar = context.cast(builder, value, kind, getattr(types, lanes.element, types.int64))
    if lanes.element == "int128":
        scalar = builder.sext(scalar, _ELEMENTS["int128"])
    first = builder.insert_element(ir.Constant(lanes.vector, ir.Undefined), scalar, _INDEX(0))
    return _shuffle(builder, first, [0] * lanes.count)


def _address(context: Any, builder: Any, kind: Any, place: Any, lanes: Lanes) -> Any:
    array, index = place
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), lanes.vector.as_pointer())


def loader(count: int) -> Any:
    """Return a function that loads ``count`` lanes, a power of two."""

    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        lanes = Lanes(array.dtype.name, count)

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, array, arguments, lanes)
            return builder.load(address, align=1, typ=lanes.vector)

        return lanes(array, types.intp), generate

    return load


load = loader(LANES)
"""``load(array, index)`` reads a contiguous array from a flat index on, unchecked."""


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes to a contiguous array from flat ``index`` on, unchecked; 128 bits wrap to 64."""
    lanes = Lanes(array.dtype.name, value.count)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address = _address(context, builder, array, arguments[:2], lanes)
        builder.store(_resize(builder, arguments[2], lanes.vector), address, align=1)

    return types.none(array, types.intp, value), generate


@intrinsic
def swap_pairs(_: Any, value: Any) -> Any:
    """Exchange each even lane with the odd one after it."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _shuffle(builder, arguments[0], [lane ^ 1 for lane in range(value.count)])

    return value(value), generate


@intrinsic
def widen(_: Any, value: Any, word: Any) -> Any:
    """Extend or wrap integers to ``word``, :data:`NARROW` or :data:`WIDE`. A scalar is one lane."""
    result = Lanes(f"int{64 * len(word)}", value.count if isinstance(value, Lanes) else 1)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lanes = _spread(context, builder, arguments[0], value, result)
        return _resize(builder, lanes, result.vector)

    return result(value, word), generate


NARROW = (0,)
WIDE = (0, 0)
"""Kernel arguments that select 64 or 128 bits. Being of two types, they compile apart."""


@intrinsic
def sum_lanes(_: Any, value: Any) -> Any:
    """Return the sum of the lanes as one lane, added in a fixed order."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        add = builder.fadd if value.element.startswith("float") else builder.add
        total, count = arguments[0], value.count
        while count > 1:
            count //= 2
            total = add(
                _shuffle(builder, total, list(range(count))),
                _shuffle(builder, total, list(range(count, 2 * count))),
            )
        return total

    return Lanes(value.element, 1)(value), generate


@intrinsic
def first_lane(_: Any, value: Any) -> Any:
    """Return lane 0 as a scalar; 128 bits wrap to 64."""
    result = getattr(types, value.element, types.int64)

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        scalar = builder.extract_element(arguments[0], _INDEX(0))
        return builder.trunc(scalar, ir.IntType(64)) if value.element == "int128" else scalar

    return result(value), generate


@intrinsic
def differ(_: Any, left: Any, right: Any) -> Any:
    """Tell whether any lane of two integer vectors differs."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("!=", *arguments), ir.IntType(left.count))
        return cgutils.is_not_null(builder, bits)

    return types.boolean(left, right), generate


@intrinsic
def gather(_: Any, array: Any, starts: Any, index: Any) -> Any:
    """Read a lane from ``index`` past each of a tuple of flat ``starts``, unchecked."""
    lanes = Lanes(array.dtype.name, starts.count)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        vector = ir.Constant(lanes.vector, ir.Undefined)
        for lane, start in enumerate(cgutils.unpack_tuple(builder, arguments[1])):
            address = builder.gep(data, [builder.add(start, arguments[2])])
            vector = builder.insert_element(vector, builder.load(address), _INDEX(lane))
        return vector

    return lanes(array, starts, types.intp), generate


@intrinsic
def transposed(_: Any, value: Any) -> Any:
    """Take sixteen lanes as four rows, and return a tuple of the columns."""
    result = types.UniTuple(Lanes(value.element, 4), 4)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        columns = [_shuffle(builder, arguments[0], list(range(x, 16, 4))) for x in range(4)]
        return context.make_tuple(builder, result, columns)

    return result(value), generate


@intrinsic
def integer(_: Any, value: Any) -> Any:
    """Convert whole doubles of any size below 2**63, lane by lane."""
    result = Lanes("int64", value.count)

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fptosi(arguments[0], result.vector)

    return result(value), generate


def _converter(element: str) -> Any:
    """Return a function that gives lanes this type. They must be whole, and at most 2**51."""

    @intrinsic
    def convert(_: Any, value: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            if value.element == element:
                return arguments[0]
            # AVX2 has no instruction for it, but from 2**52 on a double counts in its lowest bit.
            doubles, words = (Lanes(x, value.count).vector for x in ("float64", "int64"))
            middle = ir.Constant(doubles, [1.5 * 2**52] * value.count)
            bits = builder.bitcast(middle, words)
            if element == "int64":
                return builder.sub(builder.bitcast(builder.fadd(arguments[0], middle), words), bits)
            return builder.fsub(builder.bitcast(builder.add(arguments[0], bits), doubles), middle)

        return Lanes(element, value.count)(value), generate

    return convert


as_integers, as_doubles = _converter("int64"), _converter("float64")


def _to_whole(name: str) -> Any:
    """Return one of LLVM's functions that round doubles to whole numbers."""

    @intrinsic
    def apply(_: Any, value: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(value.vector, [value.vector])
            symbol = f"llvm.{name}.v{value.count}f64"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, symbol), arguments
            )

        return value(value), generate

    return apply


rint, floor, ceil, trunc = map(_to_whole, ("rint", "floor", "ceil", "trunc"))


def _define(function: Any, general: Callable[..., Any], on_floats: str | None = None) -> None:
    """Give ``function`` its meaning on two vectors, or on a vector and a scalar."""

    @type_callable(function)
    def _(_context: Any) -> Any:
        return lambda left, right: _longer(left, right)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = signature.return_type
        a, b = (
            _spread(context, builder, value, kind, lanes)
            for value, kind in zip(arguments, signature.args, strict=True)
        )
        if lanes.element.startswith("float") and on_floats:
            return getattr(builder, on_floats)(a, b, flags=("contract",))
        return general(builder, a, b)

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(generate)


def _longer(*kinds: Any) -> Lanes | None:
    return max((x for x in kinds if isinstance(x, Lanes)), key=lambda x: x.count, default=None)


def _chosen(comparison: str, builder: Any, a: Any, b: Any) -> Any:
    is_whole = isinstance(a.type.element, ir.IntType)
    compare = builder.icmp_signed if is_whole else builder.fcmp_ordered
    return builder.select(compare(comparison, a, b), a, b)


_define(operator.add, ir.IRBuilder.add, "fadd")
_define(operator.sub, ir.IRBuilder.sub, "fsub")
_define(operator.iadd, ir.IRBuilder.add, "fadd")
_define(operator.isub, ir.IRBuilder.sub, "fsub")
_define(operator.mul, ir.IRBuilder.mul, "fmul")
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.lshift, ir.IRBuilder.shl)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(min, partial(_chosen, "<"))
_define(max, partial(_chosen, ">"))
