"""Records: named arrays and numbers that a kernel gets as one pointer.

numba passes a named tuple field by field, seven words and a reference count for each array, and cannot change a number
in it. With the dozens of arrays of a search that slows every call, and compiling even more. A record is declared like
a dataclass, and reads the same in Python and in a kernel. In a kernel an array has `[]` and `len` alone, a negative
index does not wrap, and indices are checked only under NUMBA_BOUNDSCHECK=1.
"""

from __future__ import annotations

import ctypes
import operator
import typing
from typing import Annotated, Any, ClassVar, NamedTuple, TypeAlias, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates
from numpy.typing import NDArray

from fas_solvers.jit.sources import source_digest


class _Layout(NamedTuple):
    dtype: str
    ndim: int


Ints: TypeAlias = Annotated[NDArray[Any], _Layout("int32", 1)]
Longs: TypeAlias = Annotated[NDArray[Any], _Layout("int64", 1)]
Floats: TypeAlias = Annotated[NDArray[Any], _Layout("float64", 1)]
IntTable: TypeAlias = Annotated[NDArray[Any], _Layout("int32", 2)]
LongTable: TypeAlias = Annotated[NDArray[Any], _Layout("int64", 2)]
FloatTable: TypeAlias = Annotated[NDArray[Any], _Layout("float64", 2)]
RowTable: TypeAlias = Annotated[NDArray[Any], _Layout("float32", 2)]
"""A table for `vectors`; its width is a multiple of `vectors.LANES`."""
Switch: TypeAlias = Annotated[bool, "switch"]
"""A flag that says whether some feature is in use. A specialised kernel can be compiled without the code behind it."""

_NO_BYTES = ctypes.c_char * 0
_WORD = ir.IntType(64)
_WORDS_PER_FIELD = 3  # a number, or a record's address, or an array's address, rows and columns


class _ArrayType(types.Type):  # type: ignore[misc]
    def __init__(self, layout: _Layout) -> None:
        self.dtype = getattr(types, layout.dtype)
        self.item = types.int64 if layout.dtype.startswith("int") else types.float64
        super().__init__(f"field({layout.dtype}, {layout.ndim})")


class _RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, module: str, fields: dict[str, Any]) -> None:
        self.fields = {field: (index * _WORDS_PER_FIELD, kind) for index, (field, kind) in enumerate(fields.items())}
        super().__init__(f"{name}_{source_digest(module)}")


@dataclass_transform(kw_only_default=True)
class Record:
    """Named numbers, arrays and other records.

    A number may change, and may have a default. An array or a record cannot be replaced, though its content may change.
    """

    _numba_type_: ClassVar[_RecordType]
    _hints: ClassVar[dict[str, Any]]
    _defaults: ClassVar[dict[str, Any]]
    # The fields of each kind, with their first words. Even a short search makes dozens of records.
    _arrays: ClassVar[list[tuple[str, int, np.dtype[Any]]]]
    _records: ClassVar[list[tuple[str, int]]]
    _numbers: ClassVar[list[tuple[str, int, bool]]]

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls, include_extras=True)
        cls._hints = {name: hint for name, hint in hints.items() if not name.startswith("_")}
        cls._defaults = {name: getattr(cls, name) for name in cls._hints if hasattr(cls, name)}
        cls._numba_type_ = _RecordType(
            cls.__name__, cls.__module__, {name: numba_type(hint) for name, hint in cls._hints.items()}
        )
        cls._arrays, cls._records, cls._numbers = [], [], []
        for name, (word, kind) in cls._numba_type_.fields.items():
            if isinstance(kind, _ArrayType):
                cls._arrays.append((name, word, np.dtype(kind.dtype.name)))
            elif isinstance(kind, _RecordType):
                cls._records.append((name, word))
            else:
                cls._numbers.append((name, word, is_real := kind == types.float64))
                setattr(cls, name, _number("_reals" if is_real else "_words", word))

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        if values.keys() != self._hints.keys():
            raise TypeError(f"{type(self).__name__}: missing or unknown fields {values.keys() ^ self._hints.keys()}")
        block, own = np.zeros(len(values) * _WORDS_PER_FIELD, np.int64), vars(self)
        words, reals = block.data, block.view(np.float64).data
        own.update(_words=words, _reals=reals, _address=_address(block))
        for name, word, dtype in self._arrays:
            array = np.asarray(values[name], dtype, "C")
            array = own[name] = array if array.flags.writeable else array.copy()
            words[word], words[word + 1], words[word + 2] = _address(array), len(array), array.shape[-1]
        for name, word in self._records:
            own[name], words[word] = values[name], values[name]._address
        for name, word, is_real in self._numbers:
            if is_real:
                reals[word] = float(values[name])  # type: ignore[call-overload]
            else:
                words[word] = int(values[name])

    @classmethod
    def switches(cls) -> frozenset[str]:
        """The names of the fields that are declared as a `Switch`."""
        return frozenset(name for name, hint in cls._hints.items() if hint == Switch)

    def __setattr__(self, name: str, value: Any) -> None:
        if not isinstance(getattr(type(self), name, None), property):
            raise AttributeError(f"{type(self).__name__}.{name} is not a number; write into an array with [:]")
        super().__setattr__(name, value)


def _address(array: NDArray[Any]) -> int:
    """Where a writable array's data begins. This way takes a third of the time of `array.ctypes.data`."""
    return ctypes.addressof(_NO_BYTES.from_buffer(array))  # type: ignore[arg-type]


def _number(view: str, word: int) -> property:
    convert = float if view == "_reals" else int
    return property(
        lambda self: getattr(self, view)[word],
        lambda self, value: getattr(self, view).__setitem__(word, convert(value)),
    )


def numba_type(hint: Any) -> Any:
    if hint == Switch:
        return types.int64
    if typing.get_origin(hint) is Annotated:
        return _ArrayType(hint.__metadata__[0])
    return {int: types.int64, bool: types.int64, float: types.float64}.get(hint) or hint._numba_type_


# In compiled code both a record and an array are a pointer to their words in the record.
@extending.register_model(_ArrayType)
@extending.register_model(_RecordType)
class _Pointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@extending.unbox(_RecordType)
def _unbox(kind: Any, record: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(record, "_address")
    pointer = c.builder.inttoptr(c.pyapi.long_as_longlong(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return extending.NativeValue(pointer)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = _RecordType

    def generic_resolve(self, record: _RecordType, name: str) -> Any:
        return record.fields[name][1] if name in record.fields else None


def fixed_word(builder: Any, words: Any, index: int) -> Any:
    """Load a word that never changes, so that LLVM may keep it in a register across stores."""
    word = builder.load(builder.gep(words, [_WORD(index)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _tagged(builder: Any, access: Any, name: str) -> Any:
    """Tell LLVM that accesses under different names never overlap."""
    module = builder.module
    kind = module.add_metadata([name, module.add_metadata(["fas records"]), _WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, _WORD(0)]))
    return access


@extending.lower_getattr_generic(_RecordType)
def _get_field(context: Any, builder: Any, record: _RecordType, words: Any, name: str) -> Any:
    word, kind = record.fields[name]
    if isinstance(kind, _RecordType):
        return builder.inttoptr(fixed_word(builder, words, word), _WORD.as_pointer())
    field = builder.gep(words, [_WORD(word)])
    if isinstance(kind, _ArrayType):
        return field
    return _tagged(builder, builder.load(builder.bitcast(field, context.get_value_type(kind).as_pointer())), name)


@extending.lower_setattr_generic(_RecordType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    word, kind = signature.args[0].fields[name]
    value = context.cast(builder, args[1], signature.args[1], kind)
    field = builder.bitcast(builder.gep(args[0], [_WORD(word)]), value.type.as_pointer())
    _tagged(builder, builder.store(value, field), name)


def item_pointer(context: Any, builder: Any, array: Any, words: Any, indices: list[Any]) -> Any:
    if numba.config.BOUNDSCHECK:
        for axis, index in enumerate(indices):
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, fixed_word(builder, words, 1 + axis))):
                context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    offset = indices[0]
    if len(indices) == 2:
        offset = builder.add(builder.mul(offset, fixed_word(builder, words, 2)), indices[1])
    data = builder.inttoptr(fixed_word(builder, words, 0), context.get_value_type(array.dtype).as_pointer())
    return builder.gep(data, [offset], inbounds=True)


def _index_type(index: Any) -> Any:
    return types.UniTuple(types.int64, 2) if isinstance(index, types.BaseTuple) else types.int64


def _indexed(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    indices = cgutils.unpack_tuple(builder, args[1]) if isinstance(signature.args[1], types.BaseTuple) else [args[1]]
    return item_pointer(context, builder, signature.args[0], args[0], indices)


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        return args[0].item(args[0], _index_type(args[1])) if isinstance(args[0], _ArrayType) else None


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        return types.none(args[0], _index_type(args[1]), args[0].item) if isinstance(args[0], _ArrayType) else None


@templates.infer_global(len)
class _Length(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        return types.int64(args[0]) if isinstance(args[0], _ArrayType) else None


@extending.lower_builtin(operator.getitem, _ArrayType, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = signature.args[0]
    value = _tagged(builder, builder.load(_indexed(context, builder, signature, args)), array.dtype.name)
    return context.cast(builder, value, array.dtype, array.item)


@extending.lower_builtin(operator.setitem, _ArrayType, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = signature.args[0]
    value = context.cast(builder, args[2], array.item, array.dtype)
    _tagged(builder, builder.store(value, _indexed(context, builder, signature, args)), array.dtype.name)
    return context.get_dummy_value()


@extending.lower_builtin(len, _ArrayType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return fixed_word(builder, args[0], 1)
