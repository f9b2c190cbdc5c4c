import gc
import os
import sys

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# The tests run side by side already, and their matrices are small.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# Containers often switch bytecode off. Then every process that a test starts would compile revcomm anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# By default, much time goes on searching the imported libraries for garbage.
gc.set_threshold(50_000)
