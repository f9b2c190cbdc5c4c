"""revcomm in a notebook. The tests share one real kernel."""

import json
import math
import os

import pytest
from jupyter_client.manager import run_kernel

from revcomm import minimize

from .support import ROOT


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("kernel"))
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with run_kernel(env=environment | {"IPYTHONDIR": folder, "TMPDIR": folder}) as client:
        yield client


@pytest.fixture
def cell(kernel, tmp_path):
    """Runs a cell, and returns the messages that it puts out."""

    def run(code):
        messages = []
        reply = kernel.execute_interactive(code, output_hook=messages.append, timeout=120)["content"]
        assert reply["status"] == "ok", "\n".join(reply["traceback"])
        return messages

    run(f"%reset -f\n__import__('os').chdir({str(tmp_path)!r})")
    return run


def printed(messages):
    return "".join(message["content"]["text"] for message in messages if message["msg_type"] == "stream")


def pictures(messages):
    return sum("image/png" in message["content"].get("data", ()) for message in messages)


def test_a_plain_await(cell):
    code = "import math, revcomm\nprint((await revcomm.minimize_async(math.cosh, (-1, 3), workers=2)).x)"
    assert float(printed(cell(code))) == minimize(math.cosh, (-1, 3), workers=2).x


def test_progress_shows(cell):
    messages = cell("import revcomm; revcomm.minimize(abs, (-1, 3), progress=True)")
    updates = [m["content"]["data"]["text/plain"] for m in messages if m["msg_type"] == "update_display_data"]
    assert updates[2].startswith("3 evaluations, best f(")


@pytest.mark.parametrize("line", ["revcomm.plot(result)", "figure = revcomm.plot(result)"])
def test_a_plot_is_shown_once(cell, line):
    assert pictures(cell(f"import revcomm\nresult = revcomm.minimize(abs, (-1, 3))\n{line}")) == 1


def test_the_example_goes_from_its_first_reading_to_its_report(cell, tmp_path):
    cells = json.loads((ROOT / "examples/experiment.ipynb").read_text(encoding="utf-8"))["cells"]
    messages = [message for each in cells if each["cell_type"] == "code" for message in cell("".join(each["source"]))]
    assert printed(messages).strip() == "Wrote anneal.html" and pictures(messages) == 1
    low, high = json.loads(printed(cell("print(list(run.result.bracket))")))
    assert 450 < low < 512 < high < 570
    page = (tmp_path / "anneal.html").read_text(encoding="utf-8")
    assert "Hardness is estimated to be highest" in page and "16 in all, of which 1 amended" in page
