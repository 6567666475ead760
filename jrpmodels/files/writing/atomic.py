"""Writes that either finish or leave what was there."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from jrpmodels.errors import InputError


def check_target(target: Path, inputs: Iterable[Path | str | None] = ()) -> None:
    """Refuse, before any work is done, a place that cannot or must not be written."""
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise InputError(f"{target}: is a folder or a device; name a file")
    for source in inputs:
        if source and target.exists() and os.path.exists(source) and target.samefile(source):
            raise InputError(f"{target}: is an input, and is never overwritten; name another file")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `target` if the block succeeds."""
    check_target(target)
    real = target.resolve()
    # A sibling gets the folder's usual permissions, which a file from `tempfile` does not.
    scratch = real.with_name(f".jrpmodels-{secrets.token_hex(8)}{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
        if real.exists():
            # Before the writing, so that private data is never open to others.
            scratch.chmod(real.stat().st_mode | stat.S_IWUSR)
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())  # a network drive may report only now that it is full
        if real.exists():
            shutil.copymode(real, scratch)
        scratch.replace(real)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror or error})") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
