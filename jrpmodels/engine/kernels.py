"""Marks the functions that Numba compiles, and compiles them when the first one is called.

A `@kernel` is called from Python, and its annotations are its signature. A `@part` is called from
kernels only. Neither allocates memory, holds Python's lock, or hears the clock or Ctrl-C, so each
call is given a short piece of work.
"""

import functools
import importlib
import logging
import threading
import typing
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Annotated, Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from jrpmodels.engine.code_digest import digest_of
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.run import uncounted
from jrpmodels.threads import result_of

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_Function = Callable[..., Any]


class ArrayOf(NamedTuple):
    """What Numba must know of an array. It must also be contiguous and writable."""

    dtype: str
    dimensions: int


FloatList = Annotated[Floats, ArrayOf("float64", 1)]
IntList = Annotated[Ints, ArrayOf("int64", 1)]
BoolList = Annotated[Bools, ArrayOf("bool", 1)]
FloatGrid = Annotated[Floats, ArrayOf("float64", 2)]
IntGrid = Annotated[Ints, ArrayOf("int64", 2)]
BoolGrid = Annotated[Bools, ArrayOf("bool", 2)]

# Without reference counts, threads that share an array do not slow each other down.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_COMPILING = "Compiling the jrpmodels engine. This happens once, in up to 30 s."
_COMPILING_EACH_TIME = (
    "Compiling the jrpmodels engine, in up to 30 s. Numba's cache cannot be used; set "
    "NUMBA_CACHE_DIR to a new folder that you can write to, and this happens only once."
)
_NOT_COMPILED = (
    "The jrpmodels engine cannot be compiled (%s). It runs as plain Python, which is right but "
    "hundreds of times slower. Upgrade jrpmodels, or install an earlier version of Numba."
)

_log = logging.getLogger("jrpmodels")
_lock = threading.Lock()
_kernels: list[_Function] = []
_trusting: set[_Function] = set()
_late: set[_Function] = set()
_new_parts: list[_Function] = []
_dispatchers: list[object] = []  # they own the machine code
_compiled: dict[_Function, _Function] = {}


def kernel(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """Mark a function to be compiled, and called from Python with arguments by position."""
    _kernels.append(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if function not in _compiled:
            load_kernels(with_late_ones=function in _late)
        return _compiled[function](*arguments)

    return typing.cast("Callable[_Arguments, _Value]", call)


def trusting_kernel(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """A kernel that does not check its arguments' types, except under NUMBA_BOUNDSCHECK.

    On a small problem that check takes longer than the work. Use this only for a kernel that is
    called in every period, and whose arrays are all made by the engine itself.
    """
    _trusting.add(function)
    return kernel(function)


def late_kernel(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """A kernel that most problems do not need, and that waits until one does."""
    _late.add(function)
    return kernel(function)


def part(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """Mark a function to be compiled into the kernels that call it."""
    _new_parts.append(function)
    return function


def load_kernels(with_late_ones: bool = False) -> None:
    """Take the kernels from Numba's cache, or compile them. The time counts toward no limit."""
    wanted = [function for function in _kernels if with_late_ones or function not in _late]
    if all(function in _compiled for function in wanted):
        return
    with uncounted(), _lock, ThreadPoolExecutor(1, "jrpmodels compiler") as compiler:
        notice = _Notice()
        for function in wanted:
            if function not in _compiled:
                step = functools.partial(_compiled_or_plain, function, notice)
                _compiled[function] = _shielded(compiler, step)


def _shielded(compiler: ThreadPoolExecutor, step: Callable[[], _Value]) -> _Value:
    """Take a step on another thread, because Ctrl-C in the middle of LLVM's work can be lost."""
    try:
        future = compiler.submit(step)
    except RuntimeError:  # no thread can start, as when Python is about to end
        return step()
    return result_of(future)


class _Notice:
    """Says each thing once."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def give(self, message: str, *arguments: object) -> None:
        if message not in self._given:
            self._given.add(message)
            _log.warning(message, *arguments)


def _compiled_or_plain(function: _Function, notice: _Notice) -> _Function:
    """We use parts of Numba and llvmlite that may change. A kernel then runs as it is written."""
    try:
        import numba

        if not numba.config.DISABLE_JIT:
            return _compile(function, notice)
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        notice.give(_NOT_COMPILED, f"{type(error).__name__}: {first_line}")
    return np.errstate(invalid="ignore", over="ignore")(function)


def _compile(function: _Function, notice: _Notice) -> _Function:
    import numba
    from numba.extending import register_jitable

    vectors = importlib.import_module("jrpmodels.engine.lanes_llvm")
    while _new_parts:
        register_jitable(forceinline=True, **_OPTIONS)(_new_parts.pop())
    # Numba's cache notices a change only in a kernel's own file. Its key includes this name.
    made_from = function, vectors, _OPTIONS, bool(numba.config.BOUNDSCHECK)
    function.__qualname__ = f"{function.__name__}_{digest_of(made_from)}"
    with suppress(Exception):  # a damaged file can raise anything
        return _dispatcher(function, notice, is_kept=True)
    with suppress(Exception):  # no folder is writable, or the disk is full
        numba.njit(function, cache=True).recompile()  # this empties the kernel's cache
        return _dispatcher(function, notice, is_kept=True)
    return _dispatcher(function, notice, is_kept=False)


def _dispatcher(function: _Function, notice: _Notice, is_kept: bool) -> _Function:
    """Return Numba's version of a kernel, for the one signature that its annotations give."""
    import numba
    from numba.core import event

    dispatcher = numba.njit(function, cache=is_kept, nogil=True, **_OPTIONS)

    class Listener(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if started.data["dispatcher"] is dispatcher:
                notice.give(_COMPILING if is_kept else _COMPILING_EACH_TIME)

        def on_end(self, ended: event.Event) -> None:
            pass

    hints = typing.get_type_hints(function, include_extras=True)
    del hints["return"]
    with event.install_listener("numba:compile", Listener()):
        machine_code = dispatcher.compile(tuple(map(_numba_type, hints.values())))
    dispatcher.disable_compile()
    _dispatchers.append(dispatcher)
    is_checked = function not in _trusting or numba.config.BOUNDSCHECK
    return typing.cast(_Function, dispatcher if is_checked else machine_code)


def _numba_type(hint: Any) -> Any:
    import numba

    if typing.get_origin(hint) is Annotated:
        dtype, dimensions = hint.__metadata__[0]
        return numba.types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")
    if typing.get_origin(hint) is tuple:
        return numba.types.Tuple([_numba_type(field) for field in typing.get_args(hint)])
    if issubclass(hint, tuple):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return {int: numba.int64, float: numba.float64, bool: numba.boolean}[hint]
