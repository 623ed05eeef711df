"""Sixteen 32-bit integers as one numba value.

LLVM does not vectorise a look-up in a small table by itself. Here it becomes one permute with
AVX-512, four with AVX2, and sixteen plain loads on other CPUs, with the same result.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16
_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="seism_lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()


def _pick(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    mask = ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes))
    return builder.shuffle_vector(first, second, mask)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Where element `args[1]` of the flat array `args[0]` is."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [args[1]])


def _load(builder: Any, address: Any, vector: Any = _VECTOR) -> Any:
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=4)


def _call(builder: Any, name: str, table: Any, index: Any) -> Any:
    kind = ir.FunctionType(table.type, [table.type, table.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [table, index])


def _permute(context: Any, builder: Any, address: Any, index: Any) -> Any:
    features = context.codegen().magic_tuple()[2].split(",")
    if "+avx512f" in features:
        return _call(builder, "llvm.x86.avx512.permvar.si.512", _load(builder, address), index)
    if "+avx2" in features:
        half = ir.VectorType(_INT, 8)
        tables = [_load(builder, builder.gep(address, [_INT(at)]), half) for at in (0, 8)]
        halves = []
        for lanes in (range(8), range(8, 16)):
            part = _pick(builder, index, index, lanes)
            low, high = (_call(builder, "llvm.x86.avx2.permd", table, part) for table in tables)
            halves.append(builder.select(builder.icmp_signed(">", part, half([7] * 8)), high, low))
        return _pick(builder, halves[0], halves[1], range(LANES))
    found = _VECTOR(ir.Undefined)
    for lane in map(_INT, range(LANES)):
        entry = builder.load(builder.gep(address, [builder.extract_element(index, lane)]))
        found = builder.insert_element(found, entry, lane)
    return found


def _binary(build: Callable[[Any, Any, Any], Any]) -> Any:
    def operation(typing: Any, first: Any, second: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda context, builder, _, args: build(builder, *args)

    return intrinsic(operation)


add = _binary(lambda builder, a, b: builder.add(a, b))
maximum = _binary(lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))


@intrinsic
def fill(typing: Any, value: Any) -> Any:
    """`value` in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = builder.insert_element(_VECTOR(ir.Undefined), args[0], _INT(0))
        return _pick(builder, one, one, [0] * LANES)

    return _lanes(types.int32), build


@intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    """`array[at : at + 16]`, of a contiguous int32 array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load(builder, _address(context, builder, signature, args))

    return _lanes(array, types.intp), build


@intrinsic
def store(typing: Any, array: Any, at: Any, value: Any) -> Any:
    """`array[at : at + 16] = value`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.void(array, types.intp, _lanes), build


@intrinsic
def look_up(typing: Any, array: Any, at: Any, index: Any) -> Any:
    """`array[at + index]` in each lane, for indexes from 0 to 15."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _permute(context, builder, _address(context, builder, signature, args), args[2])

    return _lanes(array, types.intp, _lanes), build


@intrinsic
def where_greater(typing: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `first > second`, and `otherwise` in the rest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed(">", args[0], args[1]), args[2], args[3])

    return _lanes(_lanes, _lanes, _lanes, _lanes), build


def _on_floats(build: Callable[[Any, Any, Any], Any]) -> Any:
    """An operation on lanes that hold the bits of 32-bit floats."""
    floats = ir.VectorType(ir.FloatType(), LANES)

    def on_bits(builder: Any, a: Any, b: Any) -> Any:
        result = build(builder, builder.bitcast(a, floats), builder.bitcast(b, floats))
        return builder.bitcast(result, _VECTOR)

    return _binary(on_bits)


add_floats = _on_floats(lambda builder, a, b: builder.fadd(a, b))
multiply_floats = _on_floats(lambda builder, a, b: builder.fmul(a, b))
divide_floats = _on_floats(lambda builder, a, b: builder.fdiv(a, b))
