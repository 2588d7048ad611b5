"""Eight 64-bit words, or eight doubles, as one value in compiled code.

A row of the frame or of an MPS tensor is only a few cache lines long, too short for LLVM's loop
vectoriser, so the kernels ask for vectors outright. LLVM splits them on narrower processors.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8

# Kernels cast their whole-number arguments with this, so that each is compiled only once.
int64: Any = np.int64

_WORD = ir.IntType(64)


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes[{dtype}]")


_WORDS, _DOUBLES = _LanesType(types.uint64), _LanesType(types.float64)


def _vector(dtype: Any) -> Any:
    return ir.VectorType(ir.DoubleType() if dtype == types.float64 else _WORD, LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _vector(numba_type.dtype))


def _address(context: Any, builder: Any, array_type: Any, array: Any, word: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [word]), _vector(array_type.dtype).as_pointer())


def _call(builder: Any, name: str, value: Any) -> Any:
    signature = ir.FunctionType(_WORD, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [value])


def _load(typing: Any, array: Any, word: Any) -> Any:
    """The lanes from flat position `word` of a contiguous array. No bounds check."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8)

    return _LanesType(array.dtype)(array, types.int64), emit


def _store(typing: Any, array: Any, word: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, _LanesType(array.dtype)), emit


def _repeat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, LANES)(None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _spread(typing: Any, value: Any) -> Any:
    """The same word, or double, in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _repeat(builder, args[0])

    lanes = _DOUBLES if isinstance(value, types.Float) else _WORDS
    return lanes(lanes.dtype), emit


def _fill(typing: Any, bit: Any) -> Any:
    """All ones if `bit` is odd, else all zeros."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _repeat(builder, builder.neg(builder.and_(args[0], _WORD(1))))

    return _WORDS(types.int64), emit


def _parity(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        folded = _call(builder, f"llvm.vector.reduce.xor.v{LANES}i64", args[0])
        return builder.and_(_call(builder, "llvm.ctpop.i64", folded), _WORD(1))

    return types.int64(_WORDS), emit


def _popcount(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "llvm.ctpop.i64", args[0])

    return types.int64(types.uint64), emit


def _highest_bit(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(_WORD(63), builder.ctlz(args[0], ir.IntType(1)(0)))

    return types.int64(types.uint64), emit


def _union(typing: Any, value: Any) -> Any:
    """The bits that are set in any lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, f"llvm.vector.reduce.or.v{LANES}i64", args[0])

    return types.uint64(_WORDS), emit


def _define(lanes: _LanesType, python_operator: Callable[[Any, Any], Any], name: str) -> None:
    flags = ("contract",) if lanes == _DOUBLES else ()  # A product and a sum may be fused.

    def combine(typing: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, name)(*args, flags=flags)

        return lanes(lanes, lanes), emit

    compiled: Any = intrinsic(combine)
    overload(python_operator)(
        lambda a, b: (lambda a, b: compiled(a, b)) if a == b == lanes else None
    )


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
spread: Any = intrinsic(_spread)
fill: Any = intrinsic(_fill)
parity: Any = intrinsic(_parity)
popcount: Any = intrinsic(_popcount)
highest_bit: Any = intrinsic(_highest_bit)
union: Any = intrinsic(_union)
_define(_WORDS, operator.xor, "xor")
_define(_WORDS, operator.and_, "and_")
_define(_WORDS, operator.lshift, "shl")
_define(_WORDS, operator.rshift, "lshr")
_define(_DOUBLES, operator.add, "fadd")
_define(_DOUBLES, operator.sub, "fsub")
_define(_DOUBLES, operator.mul, "fmul")
