"""The child process in which a user's heuristic runs. `isolation` is the parent's side."""

import io
import os
import pickle
import sys
import threading
from typing import Any, BinaryIO

from jrpmodels import errors
from jrpmodels.engine.kernels import load_kernels
from jrpmodels.solving import (
    Decision,
    Problem,
    SolveOptions,
    has_order_limits,
    kind_of,
    name_of,
    solve,
)
from jrpmodels.validation.processes import end_with_parent
from jrpmodels.validation.tracebacks import error_in_words, place_of


def serve(parent: int) -> None:
    """Answer requests until the parent has no more."""
    end_with_parent(parent)
    # The pipes move to descriptors of their own, out of reach of the heuristic's input and output.
    requests = os.fdopen(os.dup(0), "rb")
    channel = _Channel(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = io.TextIOWrapper(
        _Prints(channel),
        encoding="utf-8",
        errors="backslashreplace",
        newline="",
        write_through=True,
    )
    while True:
        try:
            request = pickle.load(requests)
        except EOFError:
            return
        channel.send(*_answer(channel, *request))


class _Channel:
    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe, self._lock = pipe, threading.RLock()
        self.owner = os.getpid()

    def send(self, kind: str, content: object = None) -> None:
        message = pickle.dumps((kind, content))
        with self._lock:
            self._pipe.write(message)
            self._pipe.flush()


class _Prints(io.RawIOBase):
    """Hands what is printed to the parent, which shows it on standard error."""

    name = "<stderr>"

    def __init__(self, channel: _Channel) -> None:
        self._channel = channel

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        if os.getpid() != self._channel.owner:  # a process that the heuristic has forked
            return os.write(2, content)
        self._channel.send("printed", bytes(content).decode(errors="replace"))
        return len(content)

    def fileno(self) -> int:
        return 2


def _answer(
    channel: _Channel,
    pickled_loader: bytes,
    problem: Problem,
    options: SolveOptions,
    is_timed: bool,
) -> tuple[str, object]:
    try:
        function = pickle.loads(pickled_loader)()
    except Exception:
        return "cannot load", None

    def watched(problem: Problem) -> Decision:
        channel.send("started")
        decision: Decision = function(problem)
        channel.send("returned")
        return decision

    watched.__name__ = name_of(function)
    try:
        if is_timed and kind_of(problem) == "dynamic":
            # The function may use them, and the parent's clock would not wait.
            load_kernels(with_late_ones=has_order_limits(problem))
        return "solved", solve(problem, watched if is_timed else function, **options)
    except KeyboardInterrupt:
        return "raised", KeyboardInterrupt()
    except BaseException as error:
        # The parent may not be able to unpickle any errors but our own.
        if type(error).__module__ == errors.__name__:
            return "raised", type(error)(str(error) + place_of(error))
        return "failed", error_in_words(error)
