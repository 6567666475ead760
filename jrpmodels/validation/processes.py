"""Keeps the processes that we start from outliving us."""

import os
import platform
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

SECONDS_TO_HEAR_CTRL_C = 0.1
"""On Windows, Ctrl-C cannot interrupt a wait. So we wait in steps of this length."""

_SECONDS_BETWEEN_LOOKS = 0.5
_PR_SET_PDEATHSIG = 1


def this_process() -> str:
    """Return a name that tells this process from any other, on any machine of a cluster."""
    return f"{platform.node()}:{os.getpid()}"


def end_with_parent(parent: int) -> None:
    """Make this process end when its parent does, even if that is killed outright."""
    if sys.platform == "linux":
        import ctypes

        # The kernel's way works even while compiled code keeps every Python thread waiting.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    threading.Thread(target=_watch, args=(parent,), name="parent watch", daemon=True).start()


def _watch(parent_id: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    kill_with_descendants(os.getpid())


def kill_with_descendants(process_id: int) -> None:
    """Kill a process and all that it has started, such as a solver's program."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(process_id)
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
                member.kill()


def start_group_guard(group: int) -> "subprocess.Popen[bytes]":
    """Start a process that kills a process group once its input closes, as it does if we die.

    That reaches the programs of a process that has crashed or was killed. It needs POSIX.
    """
    command = ["/bin/sh", "-c", "read line; kill -s KILL 0"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, process_group=group)
