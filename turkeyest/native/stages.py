"""Compiled functions that call one another, and that a sampler calls, through plain C pointers.

A stage is a function together with its arrays, which it reads as attributes of its first argument. Each function is
compiled once, whichever others it is later chained to. A stage works in arrays of its own, so every thread needs
its own stages.
"""

import contextlib
import ctypes
import hashlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import event
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model

from turkeyest.native.cache import OPTIONS, numba_cache, one_process_at_a_time

_WORD = ir.IntType(64)
_CALLER = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64)
_LOCK = threading.RLock()


class _Fields(types.Type):
    """The address of a table of words: the function's address, then each number, or each array's address and shape."""

    def __init__(self, kinds: dict[str, Any]) -> None:
        self.kinds = kinds
        super().__init__(f"Fields{hashlib.sha256(repr(kinds).encode()).hexdigest()[:16]}")

    def place(self, name: str) -> int:
        before = list(self.kinds.values())[: list(self.kinds).index(name)]
        return 1 + sum(1 + getattr(kind, "ndim", 0) for kind in before)


register_model(_Fields)(models.OpaqueModel)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _Fields

    def generic_resolve(self, fields: _Fields, name: str) -> Any:
        return fields.kinds.get(name)


@lower_getattr_generic(_Fields)
def _attribute(context: Any, builder: Any, fields: _Fields, table: Any, name: str) -> Any:
    kind, words = fields.kinds[name], builder.bitcast(table, _WORD.as_pointer())

    def word(i: int) -> Any:
        found = builder.load(builder.gep(words, [_WORD(fields.place(name) + i)]))
        found.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that no loop reads it again
        return found

    if not isinstance(kind, types.Array):
        return builder.bitcast(word(0), context.get_value_type(kind))
    array, shape = context.make_array(kind)(context, builder), [word(1 + i) for i in range(kind.ndim)]
    strides = [item := _WORD(kind.dtype.bitwidth // 8)]
    for length in reversed(shape):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides[1:], itemsize=item, meminfo=None)
    return array._getvalue()


@intrinsic
def run(typing_context: Any, stage: Any, whole: Any) -> Any:
    """In compiled code: `Stage.run`, of a stage that is a field or of its `address`."""

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [_WORD, _WORD]).as_pointer()
        return builder.call(builder.load(builder.inttoptr(arguments[0], kind.as_pointer())), arguments)

    return types.float64(types.int64, types.int64), call


def _described(value: Any) -> tuple[Any, list[int]]:
    """A field's type and its words."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("A stage takes only contiguous arrays.")
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C"), [value.ctypes.data, *value.shape]
    if isinstance(value, float):
        return types.float64, [int(np.float64(value).view(np.int64))]
    return types.int64, [value.address if isinstance(value, Stage) else int(value)]


class Compiled:
    """A function that becomes machine code for C to call, when it is first needed.

    Its arguments are `before` and then a stage's fields, or else the fields and then `whole`.
    """

    def __init__(self, function: Callable[..., Any], allocates: bool = False, before: tuple[Any, ...] = ()) -> None:
        self._function, self._allocates, self._before = function, allocates, before
        self._code: dict[_Fields, Any] = {}

    def address(self, fields: _Fields) -> int:
        with _LOCK:
            if fields not in self._code:
                signature = types.int64(*self._before, fields) if self._before else types.float64(fields, types.int64)
                options = {name: OPTIONS[name] for name in ("error_model", "fastmath")} | {"_nrt": self._allocates}
                with one_process_at_a_time(f"{self._function.__module__}.{self._function.__name__}"), numba_cache():
                    self._code[fields] = numba.cfunc(signature, cache=True, **options)(self._function)
            return int(self._code[fields].address)

    def __call__(self, **fields: Any) -> "Stage":
        return Stage(self, fields)


def staged(function: Callable[[Any, int], float]) -> Compiled:
    """For `function(fields, whole)`, which makes no array. Call the result with the fields, to get a `Stage`."""
    return Compiled(function)


class Stage:
    """A field is an array, a number, or another stage.

    A log density reads its field `point`, fills its field `gradient`, and returns its value.
    """

    def __init__(self, compiled: Compiled, fields: dict[str, Any]) -> None:
        self._fields, described = fields, {name: _described(value) for name, value in fields.items()}
        self.function = compiled.address(_Fields({name: kind for name, (kind, _) in described.items()}))
        self.table = np.array([self.function, *(word for _, words in described.values() for word in words)], np.int64)
        self.address, self._call = int(self.table.ctypes.data), _CALLER(self.function)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def run(self, whole: bool = True) -> float:
        """Unless `whole`, it only hands its point on, or works out what the point implies, and returns nothing."""
        return float(self._call(self.address, whole))

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        self["point"][:] = point
        return self.run(), self["gradient"].copy()


def around(inner: Stage) -> dict[str, Any]:
    """The fields of a log density that changes the variables of another."""
    own = {name: np.zeros(inner["point"].size) for name in ("point", "gradient")}
    return own | {"inner": inner, "inner_point": inner["point"], "inner_gradient": inner["gradient"]}


@contextlib.contextmanager
def on_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once if the block must compile anything, as it starts to."""
    waiting = [tell]

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            while waiting:
                waiting.pop()()

        on_end = on_start

    with event.install_listener("numba:run_pass", Listener()):
        yield
