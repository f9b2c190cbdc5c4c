"""The files that commands write."""

import os
import subprocess
from functools import partial
from pathlib import Path

import pytest

from ..support import limit_file_size
from .test_commands import folder, revcomm, run  # noqa: F401

pytestmark = [pytest.mark.usefixtures("run"), pytest.mark.posix]


@pytest.mark.parametrize(("command", "name"), [("plot", "j.png"), ("report", "j.html")])
def test_a_write_that_runs_out_of_room_keeps_the_earlier_file(command, name):
    little_room = partial(limit_file_size, 2000)
    revcomm(command, "j")
    earlier, files = Path(name).read_bytes(), sorted(os.listdir())
    done = subprocess.run(["revcomm", command, "j"], capture_output=True, text=True, preexec_fn=little_room)
    assert done.returncode == 1 and f"cannot write {name}" in done.stderr
    assert Path(name).read_bytes() == earlier
    assert sorted(os.listdir()) == files


def test_a_link_and_the_mode_of_its_file_are_kept():
    Path("private.svg").touch(0o600)
    Path("link.svg").symlink_to("private.svg")
    revcomm("plot", "j", "-o", "link.svg")
    assert "<svg" in Path("private.svg").read_text(encoding="utf-8")
    assert Path("link.svg").is_symlink() and Path("private.svg").stat().st_mode & 0o777 == 0o600
