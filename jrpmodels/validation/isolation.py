"""Runs a user's heuristic in a child process, so that it can neither end nor hang ours.

One child serves a thread's calls in turn, and a new one starts when it has died. This is our side
of the exchange; `heuristic_process` is the child's.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

from jrpmodels.account import account_of, keep_account
from jrpmodels.errors import JRPWarning, SolverError
from jrpmodels.run import DEFAULT_TIME_LIMIT, LEAST_SECONDS, limit_set_by_user
from jrpmodels.solving import Heuristic, PlanOrPolicyResult, Problem, SolveOptions, name_of, solve
from jrpmodels.threads import chosen_threads
from jrpmodels.validation.processes import (
    SECONDS_TO_HEAR_CTRL_C,
    kill_with_descendants,
    start_group_guard,
)

# Not `multiprocessing`, which a cluster's workers may not use, and which would run a script again.
_START_CHILD = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
parent, sys.path[:] = sys.argv[1], sys.argv[2:]
from jrpmodels.validation.heuristic_process import serve
serve(int(parent))
"""
_MOST_WAITING_MESSAGES = 1_000
_SECONDS_TO_LEAVE = 5.0

_this_thread = threading.local()


class HeuristicFailed(SolverError):
    """A user's heuristic raised an error of its own, ended its process or ran out of time."""


class _CannotCross(Exception):
    """The heuristic cannot be brought into another process."""


@dataclass(frozen=True)
class Isolated:
    """A user's heuristic, marked to run in a child process.

    Args:
        time_limit: Seconds after which the child is killed, or None.
        load: Makes the function in the child. By default the function is pickled.
    """

    function: Heuristic
    time_limit: float | None
    load: Callable[[], Heuristic] | None = field(default=None, compare=False)

    @property
    def __name__(self) -> str:
        return name_of(self.function)

    def __call__(self, problem: Problem) -> PlanOrPolicyResult:
        return self.solve(problem)

    def __reduce__(self) -> tuple[object, ...]:
        return Isolated, (self.function, self.time_limit)  # a worker may lack what `load` reads

    def solve(self, problem: Problem, **options: Unpack[SolveOptions]) -> PlanOrPolicyResult:
        """Do what `jrpmodels.solve` does with the function."""
        options.pop("progress", None)  # a user's function reports none
        if options.get("threads") is None:
            options["threads"] = chosen_threads()  # for the solves that the function makes
        try:
            request = (self._pickled_loader, problem, options, self.time_limit is not None)
            result = _running_child().ask(request, self)
        except _CannotCross:
            return solve(problem, self._unguarded_function, **options)
        keep_account(result.solution.problem, account_of(problem))  # a pickle leaves it out
        return result

    @cached_property
    def _unguarded_function(self) -> Heuristic:
        """The function itself, for where it cannot run in a child. The user is told once."""
        message = (
            f"{self.__name__} cannot be loaded in a child process, so it runs in this one; "
            "no time limit can end it, and a crash will end the whole run"
        )
        warnings.warn(message, JRPWarning, stacklevel=2)
        return self.function

    @cached_property
    def _pickled_loader(self) -> bytes:
        import cloudpickle

        function = self.function
        try:
            return bytes(cloudpickle.dumps(self.load or (lambda: function)))
        except Exception as error:
            raise _CannotCross from error


def isolated(method: str | Heuristic, time_limit: float | None) -> str | Heuristic:
    """Mark a user's function to run in a child. Only a limit that the user set will kill it."""
    if isinstance(method, str | Isolated):
        return method
    return Isolated(method, limit_set_by_user(time_limit))


# Registered before any user's file is loaded, so it runs after that file's own handlers here. What
# the child's copy of the file saves on exit is then the last word.
@atexit.register
def end_heuristic_process() -> None:
    """End this thread's child, if it has one."""
    child = vars(_this_thread).pop("child", None)
    if child is not None:
        child.dismiss()


def _running_child() -> "_Child":
    child: _Child | None = getattr(_this_thread, "child", None)
    if child is None or not child.is_running:
        end_heuristic_process()
        child = _this_thread.child = _Child()
    return child


class _Child:
    """A process that answers each request with messages, each a kind and a content."""

    def __init__(self) -> None:
        self._owner = os.getpid()
        command = [sys.executable, "-P", "-c", _START_CHILD, str(self._owner), *map(str, sys.path)]
        has_groups = os.name == "posix"
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0 if has_groups else None,
        )
        self._guard = start_group_guard(self._process.pid) if has_groups else None
        self._messages: queue.Queue[tuple[str, Any]] = queue.Queue(_MOST_WAITING_MESSAGES)
        threading.Thread(target=self._listen, name="heuristic", daemon=True).start()

    @property
    def is_running(self) -> bool:
        return self._owner == os.getpid() and self._process.poll() is None

    def ask(self, request: object, heuristic: Isolated) -> PlanOrPolicyResult:
        try:
            self._send(request)
            kind, content = self._final_message(heuristic)
        except BaseException:  # Ctrl-C too
            self._kill()
            raise
        if kind == "cannot load":
            raise _CannotCross
        if kind == "failed":
            raise HeuristicFailed(content)
        if kind == "raised":
            raise content
        result: PlanOrPolicyResult = content
        return result

    def dismiss(self) -> None:
        """Give the child time to leave by itself, so that the heuristic's open files are saved."""
        if self._owner != os.getpid():  # we are a fork of its parent
            return
        self._close_requests()
        deadline = time.monotonic() + _SECONDS_TO_LEAVE
        with suppress(HeuristicFailed):  # which says that it has left
            while time.monotonic() < deadline:
                kind, content = self._next_message()
                if kind == "printed":
                    sys.stderr.write(content)
        self._kill()

    def _kill(self) -> None:
        if self.is_running:
            kill_with_descendants(self._process.pid)
        while self.is_running:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(SECONDS_TO_HEAR_CTRL_C)
        self._close_requests()
        if self._guard is not None:
            self._guard.communicate()  # closes its input
            self._guard = None

    def _close_requests(self) -> None:
        if self._process.stdin is not None:
            with suppress(OSError):
                self._process.stdin.close()

    def _final_message(self, heuristic: Isolated) -> tuple[str, Any]:
        """Pass on what the heuristic prints, and hold it to its limit, until the answer comes."""
        is_limited = heuristic.time_limit is not None
        allowed = DEFAULT_TIME_LIMIT if heuristic.time_limit is None else heuristic.time_limit
        # A limit counts only the heuristic's own time, so the child says when that starts and ends.
        deadline = None if is_limited else time.monotonic() + allowed
        while True:
            kind, content = self._next_message()
            if kind == "printed":
                sys.stderr.write(content)
            elif kind == "started":
                deadline = time.monotonic() + max(allowed, LEAST_SECONDS)
            elif kind == "returned":
                deadline = None
            elif kind != "nothing yet":
                return kind, content
            if deadline is not None and time.monotonic() > deadline:
                if is_limited:
                    raise HeuristicFailed(
                        f"it did not return within the time limit of {allowed:g} s"
                    )
                deadline = None
                message = (
                    f"{heuristic.__name__} has run for {allowed:g} s; "
                    "only a time limit that you set will end it"
                )
                warnings.warn(message, JRPWarning, stacklevel=2)

    def _next_message(self) -> tuple[str, Any]:
        status = self._process.poll()  # first, so that a last message cannot be missed
        try:
            return self._messages.get(timeout=SECONDS_TO_HEAR_CTRL_C)
        except queue.Empty:
            if status is None:
                return "nothing yet", None
            raise HeuristicFailed(f"it ended its process ({_in_words(status)})") from None

    def _send(self, content: object) -> None:
        if self._process.stdin is not None:
            with suppress(OSError):  # the child has died, which waiting for its answer will show
                pickle.dump(content, self._process.stdin)
                self._process.stdin.flush()

    def _listen(self) -> None:
        stream = self._process.stdout
        if stream is None:
            return
        with stream, suppress(EOFError, OSError, pickle.UnpicklingError, queue.Full):
            while True:
                # Once nobody waits for them, a flood of prints must not keep this thread alive.
                self._messages.put(pickle.load(stream), timeout=DEFAULT_TIME_LIMIT)


def _in_words(status: int) -> str:
    if -status in set(signal.Signals):
        return f"signal {signal.Signals(-status).name}"
    return f"exit status {status}"
