import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """Runs a cell in a real kernel, and returns the messages that it puts out."""
    from jupyter_client.manager import run_kernel

    def run(code):
        messages = []
        with run_kernel() as kernel:
            kernel.execute_interactive(code, output_hook=messages.append, timeout=60)
        return messages

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    return run
