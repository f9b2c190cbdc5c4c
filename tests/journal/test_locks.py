"""The journal's locks between users, and where the file system has none."""

import errno
import fcntl
import os

import pytest

from revcomm import Auto, JournalError, Run, minimize

from ..support import bowl, python

SECOND_USER = """
import os, tempfile, filelock
with tempfile.TemporaryDirectory() as folder:
    os.chmod(folder, 0o777)
    minimize(bowl, Auto(0, 5, max_evals=3), journal=(path := Path(folder, "run.jsonl")))
    path.chmod(0o666)
    for lock in Path(folder).glob("*.lock") if sys.argv[1] == "private" else ():
        lock.chmod(0o644)
    os.seteuid(65534)
    run = Run.open(path)
    run.carry_on(max_evals=100)
    print(minimize(bowl, run).status)
    os.seteuid(0)
"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as a second user")
@pytest.mark.parametrize("lock_files", ["as made", "private"])
def test_a_second_user_who_may_write_the_journal(lock_files):
    assert python(SECOND_USER, lock_files).communicate()[0] == "CONVERGED\n"


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("suffix", [".driver.lock", ".lock"])
def test_without_flock_the_marker_of_a_dead_process_on_another_host_is_named(tmp_path, monkeypatch, suffix):
    def flock(*_):
        raise OSError(errno.ENOSYS, "no locks here")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr("revcomm.journal.locks._PATIENCE", 0.1)
    run, marker = Run(Auto(0, 5), journal=tmp_path / "j"), tmp_path / f"j{suffix}"
    marker.write_text("4242\nanother-host\n")
    with pytest.raises(JournalError, match=f"remove {marker}"):
        minimize(bowl, run)
    marker.unlink()
    assert minimize(bowl, run).success
