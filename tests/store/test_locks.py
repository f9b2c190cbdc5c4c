"""The journal's locks between users, and where the file system has none."""

import errno
import os
import subprocess

import pytest

from revcomm import Auto, JournalError, Run, minimize

from ..support import bowl, python

fcntl = pytest.importorskip("fcntl", reason="Windows has other locks, which test_file.py tries")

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


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def marker_suffix(request, monkeypatch):
    """Takes `flock` away, and gives what a marker's name adds to its lock's."""

    def flock(*_):
        raise OSError(getattr(errno, request.param), "no locks here")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr("revcomm.store.locks._PATIENCE", 0.1)
    return "" if request.param == "ENOSYS" else ".marker"


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("lock", ["j.driver.lock", "j.lock"])
def test_without_flock_the_marker_of_a_dead_process_on_another_host_is_named(tmp_path, marker_suffix, lock):
    run, marker = Run(Auto(0, 5), journal=tmp_path / "j"), tmp_path / (lock + marker_suffix)
    marker.write_text("4242\nanother-host\n")
    with pytest.raises(JournalError, match=f"remove {marker}"):
        minimize(bowl, run)
    marker.unlink()
    assert minimize(bowl, run).success


@pytest.mark.filterwarnings("ignore:flock not supported")
def test_without_flock_a_second_driver_is_kept_out(tmp_path, marker_suffix):
    def intrude(_):
        with pytest.raises(JournalError, match="another driver"):
            minimize(bowl, Run.open(tmp_path / "j"))

    assert minimize(bowl, Auto(0, 5, max_evals=2), journal=tmp_path / "j", callback=intrude).nfev == 2


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as a second user")
def test_where_a_lock_needs_the_right_to_write_the_cause_is_named():
    as_on_nfs = """
import errno, fcntl, os
def flock(descriptor, how, real=fcntl.flock):
    if how & fcntl.LOCK_EX and fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")
    real(descriptor, how)
fcntl.flock = flock
"""
    assert "make it writable" in python(as_on_nfs + SECOND_USER, "private", stderr=subprocess.PIPE).communicate()[1]
