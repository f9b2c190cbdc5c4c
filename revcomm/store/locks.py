"""The two locks beside a journal: one for a writer while it appends, and one for a driver while it runs.

They are the operating system's, and end with their process. Where a file system has none, each is instead
a marker file that names its holder, and a marker from another host cannot be seen to be stale.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..errors import JournalError

_PATIENCE = 10.0  # seconds: far longer than any append takes
_NO_LOCKS = errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP  # for ENOSYS, filelock makes the lock file a marker
_MARKER = ".marker"  # a name of its own, because each try at `flock` leaves an empty lock file


@contextmanager
def locked(path: str, name: str, *, wait: bool) -> Iterator[None]:
    """Hold the lock file `path` of the journal called `name`."""
    if not os.path.isdir(os.path.dirname(path)):
        raise FileNotFoundError(errno.ENOENT, "the journal's folder does not exist", name)
    with ExitStack() as held:
        while not _acquire(path, wait, held):
            busy = f"another process is writing to {name}" if wait else f"another driver is running on {name}"
            for marker in filter(_names_a_holder, (path, path + _MARKER)):
                advice = f"If it is dead, remove {marker}"
                raise JournalError(f"{busy}, or has died: this file system has no locks. {advice}")
            if not wait:
                raise JournalError(f"{busy}; wait for it, or stop it")
        yield


def _acquire(path: str, wait: bool, held: ExitStack) -> bool:
    import filelock  # slow to import, and readers need none

    def take(kind: type[filelock.BaseFileLock], path: str) -> bool:
        try:
            # Open to all, so that whoever may write the journal may lock it.
            held.enter_context(kind(path, mode=0o666).acquire(_PATIENCE if wait else 0, poll_interval=0.002))
        except TimeoutError:
            return False
        return True

    try:
        try:
            return take(filelock.FileLock, path)
        except PermissionError:
            if not os.path.exists(path):
                raise
            descriptor = os.open(path, os.O_RDONLY)  # another user's file can still be locked
            held.callback(os.close, descriptor)
            return filelock.lock_descriptor(descriptor, blocking=wait)
    except OSError as error:
        if error.errno == errno.EBADF:
            raise JournalError(
                f"{path} is another user's, and this file system, as NFS does, locks only a file that you may write. "
                "Ask its owner to make it writable, or remove it while nobody is using the journal"
            ) from None
        if error.errno not in _NO_LOCKS:
            raise
    return take(filelock.SoftFileLock, path + _MARKER)


def _names_a_holder(path: str) -> bool:
    try:
        return os.path.getsize(path) > 0
    except FileNotFoundError:
        return False
