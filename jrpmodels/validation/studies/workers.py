"""Runs tasks here, in local processes or on any executor, and yields them as they finish."""

import itertools
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import contextmanager
from typing import Generic, Protocol, TypeVar

from jrpmodels.errors import InputError, SolverError
from jrpmodels.validation.processes import SECONDS_TO_HEAR_CTRL_C, end_with_parent

_Key = TypeVar("_Key")
_Argument = TypeVar("_Argument")
_Value = TypeVar("_Value")

_IN_FLIGHT = 128


class _DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...


Workers = Executor | _DaskClient


class _Portable(Generic[_Argument, _Value]):
    """A function that crosses to another process even if it was defined in a notebook."""

    def __init__(self, function: Callable[[_Argument], _Value]) -> None:
        self._function = function
        self._pickled: bytes | None = None

    def __call__(self, argument: _Argument) -> _Value:
        return self._function(argument)

    def pickled(self) -> bytes:
        import cloudpickle

        if self._pickled is None:
            try:
                self._pickled = cloudpickle.dumps(self._function)
            except Exception as error:
                raise InputError(
                    f"a method cannot be sent to another process ({error}); run with one job"
                ) from None
        return self._pickled

    def __reduce__(self) -> tuple[object, ...]:
        import cloudpickle

        return cloudpickle.loads, (self.pickled(),)


def as_finished(
    function: Callable[[_Argument], _Value],
    tasks: Iterable[tuple[_Key, _Argument]],
    jobs: int,
    executor: Workers | None,
) -> Generator[tuple[_Key, _Value]]:
    """Yield each task's key with `function(argument)`, in any order."""
    if executor is None and jobs == 1:
        yield from ((key, function(argument)) for key, argument in tasks)
        return
    portable, waiting = _Portable(function), iter(tasks)
    if executor is None:
        portable.pickled()  # fail here, with a clear message, and not in a feeder thread
    running: dict[Future[_Value], _Key] = {}
    with _opened(jobs, executor) as pool:
        try:
            while True:
                for key, argument in itertools.islice(waiting, _IN_FLIGHT - len(running)):
                    running[pool.submit(portable, argument)] = key
                if not running:
                    return
                done = wait(running, SECONDS_TO_HEAR_CTRL_C, FIRST_COMPLETED).done
                for future in done:
                    result = future.result()
                    yield running.pop(future), result
                if not done and getattr(executor, "status", None) == "closed":
                    raise CancelledError  # a closed Dask client may leave its futures waiting
        except Exception as error:
            for future, key in running.items():  # one task's failure must not cost the others' work
                if future.done() and not future.cancelled() and future.exception() is None:
                    yield key, future.result()
            cause = _cause_of(error)
            if cause is None:
                raise
            raise SolverError(
                f"{cause}; rows written so far are kept, and the same call resumes from their file"
            ) from error
        finally:
            if executor is not None:  # our own pool is about to be killed
                for future in running:
                    future.cancel()


def _cause_of(error: Exception) -> str | None:
    """Put the workers' own trouble into words. Dask is optional, so we know its errors by name."""
    name = type(error).__name__
    if isinstance(error, BrokenExecutor) or name == "KilledWorker":
        return "a worker process died, perhaps for lack of memory"
    if isinstance(error, CancelledError) or name in ("ClosedClientError", "CommClosedError"):
        return "the Dask scheduler has stopped or is out of reach, or the executor was shut down"
    return None


@contextmanager
def _opened(jobs: int, executor: Workers | None) -> Iterator[Executor]:
    if executor is not None:
        # A Dask client is not itself an executor. Left pure, it would merge equal tasks.
        yield executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
        return
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs, initializer=_prepare_worker, initargs=(os.getpid(),))
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()  # killed, a worker would leave Pyomo's lock behind, and Python would warn


def _prepare_worker(parent: int) -> None:
    end_with_parent(parent)
    sys.stdout = sys.stderr  # a heuristic's prints must not end up among the results
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
