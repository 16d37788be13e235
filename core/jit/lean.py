"""Arrays that kernels see as a bare pointer and a shape.

numba passes an array as seven words or more, and tests each index for a negative sign. Where a
kernel carries dozens of arrays through deep calls, that takes much of its time and of its compile
time. In a kernel a lean array offers `a[i]`, `a[i, j, …]` and `len(a)`, and nothing else: no
slices, no iteration, no negative indices. In Python it is an ordinary array.
"""

import operator
from typing import Any

import numpy as np
from numba import config, from_dtype
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.typing import signature, templates
from numba.extending import NativeValue, lower_builtin, register_model, typeof_impl, unbox
from numpy.typing import NDArray


class _Lean(np.ndarray[Any, Any]):
    __numba_array_subtype_dispatch__ = True


def lean(array: Any, dtype: Any = None) -> NDArray[Any]:
    """`array` as a lean array. It shares the memory if that is contiguous and of this type."""
    return np.ascontiguousarray(array, dtype).view(_Lean)


def zeros(shape: Any, dtype: Any = np.int64) -> NDArray[Any]:
    return lean(np.zeros(shape, dtype))


class _LeanType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"lean({dtype}, {ndim}d)")

    def takes(self, index: Any) -> bool:
        parts = tuple(index) if isinstance(index, types.BaseTuple) else (index,)
        return len(parts) == self.ndim and all(isinstance(p, types.Integer) for p in parts)


class _LeanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LeanType) -> None:
        shape = types.UniTuple(types.intp, kind.ndim)
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), ("shape", shape)])


def _type_of(array: _Lean, _context: Any) -> _LeanType | None:
    return _LeanType(from_dtype(array.dtype), array.ndim) if array.flags.c_contiguous else None


def _unbox(kind: _LeanType, given: Any, c: Any) -> Any:
    """The caller's reference keeps the memory alive for the length of the call."""
    whole = types.Array(kind.dtype, kind.ndim, "C", readonly=True)
    native = c.unbox(whole, given)
    array = c.context.make_array(whole)(c.context, c.builder, native.value)
    struct = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    struct.data, struct.shape = array.data, array.shape
    c.context.nrt.decref(c.builder, whole, native.value)
    return NativeValue(struct._getvalue(), is_error=native.is_error)


class _Get(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        array, index = arguments
        if isinstance(array, _LeanType) and array.takes(index):
            wide = types.int64 if isinstance(array.dtype, types.Integer) else array.dtype
            return signature(array.dtype if array.dtype == types.uint64 else wide, array, index)
        return None


class _Set(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        array, index, _ = arguments
        if isinstance(array, _LeanType) and array.takes(index):
            return signature(types.none, array, index, array.dtype)
        return None


class _Len(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        return signature(types.intp, *arguments) if isinstance(arguments[0], _LeanType) else None


def _address(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    kind, index_kind = call.args[:2]
    array = cgutils.create_struct_proxy(kind)(context, builder, arguments[0])
    indices = [(arguments[1], index_kind)]
    if isinstance(index_kind, types.BaseTuple):
        indices = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index_kind, strict=True))
    offset = context.get_constant(types.intp, 0)
    extents = cgutils.unpack_tuple(builder, array.shape)
    for (given, given_kind), extent in zip(indices, extents, strict=True):
        index = context.cast(builder, given, given_kind, types.intp)
        if config.BOUNDSCHECK:
            with builder.if_then(builder.icmp_unsigned(">=", index, extent), likely=False):
                context.call_conv.return_user_exc(builder, IndexError, ("outside a lean array",))
        offset = builder.add(builder.mul(offset, extent), index)
    return builder.gep(array.data, [offset], inbounds=True)


def _get(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    item = builder.load(_address(context, builder, call, arguments))
    return context.cast(builder, item, call.args[0].dtype, call.return_type)


def _set(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, call, arguments))
    return context.get_dummy_value()


def _len(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    array = cgutils.create_struct_proxy(call.args[0])(context, builder, arguments[0])
    return builder.extract_value(array.shape, 0)


typeof_impl.register(_Lean)(_type_of)
register_model(_LeanType)(_LeanModel)
unbox(_LeanType)(_unbox)
templates.infer_global(operator.getitem)(_Get)
templates.infer_global(operator.setitem)(_Set)
templates.infer_global(len)(_Len)
lower_builtin(operator.getitem, _LeanType, types.Any)(_get)
lower_builtin(operator.setitem, _LeanType, types.Any, types.Any)(_set)
lower_builtin(len, _LeanType)(_len)
