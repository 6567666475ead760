"""Keeps a second writer away from the file of a running study.

The lock is the operating system's, so it ends with its process. It is held on an empty file beside
the study's own, which stays: to delete that would let two studies lock two different files.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.files.writing.atomic import check_target


def lock_of(path: Path) -> Path:
    """Return the file that is locked for `path`, by whatever link that is reached."""
    real = path.resolve()
    return real.with_name(f".{real.name}.lock")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Be the only writer of `path`, or refuse at once."""
    import filelock

    check_target(path)
    lock = filelock.FileLock(lock_of(path))
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(
            f"{path}: another study is writing to it; wait until that ends, or name another file"
        ) from None
    except (OSError, NotImplementedError) as error:  # some network drives have no locks
        message = f"{path}: cannot be locked ({error}), so do not run two studies on it at once"
        warnings.warn(message, JRPWarning, stacklevel=2)
    try:
        yield
    finally:
        lock.release()
