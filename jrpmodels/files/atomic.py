"""Writes that either finish or leave what was there."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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
    try:
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".jrpmodels-") as folder:
            scratch = Path(folder, target.name)
            yield scratch
            if real.exists():
                shutil.copymode(real, scratch)
            scratch.replace(real)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror or error})") from None
