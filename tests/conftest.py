import gc
import os
import sys

import pexpect
import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# The tests run side by side already, and their matrices are small.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# Or glibc gives each large array back to the system, and has to fault it in again.
os.environ.setdefault("MALLOC_TOP_PAD_", str(2**26))

# Containers often switch bytecode off. Then every process that a test starts would compile revcomm anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# By default, much time goes on searching the imported libraries for garbage.
gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    if sys.platform == "win32" and item.get_closest_marker("posix"):
        pytest.skip("it needs what Windows lacks, such as signals, forks or Unix permissions")


if sys.platform == "win32":
    # A test is also skipped at the moment when it asks for a POSIX shell, or for a terminal to type at.
    def _skip_for_a_shell(event, arguments):
        if event == "subprocess.Popen" and str(arguments[1]).startswith(("sh ", "bash ")):
            pytest.skip("it needs a POSIX shell")

    def _skip_for_a_terminal(*_, **__):
        pytest.skip("it needs a POSIX terminal")

    sys.addaudithook(_skip_for_a_shell)
    pexpect.spawn = pexpect.run = _skip_for_a_terminal
