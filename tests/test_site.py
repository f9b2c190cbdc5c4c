"""The site's reference is whole, and its pictures can be drawn again. `.ci/run` builds the site itself."""

import inspect
import math
import re
from functools import reduce

import pytest
from PIL import Image

import revcomm
from docs import draw_methods
from revcomm.integrations.gest import RevcommGenerator

from .support import ROOT, code_blocks

PUBLIC = {name: getattr(revcomm, name) for name in revcomm.__all__} | {"RevcommGenerator": RevcommGenerator}
METHODS = {name for name, each in PUBLIC.items() if inspect.isclass(each) and issubclass(each, revcomm.Method)}
FUNCTIONS = {name for name, each in PUBLIC.items() if inspect.isfunction(each)}
_WRITTEN = "".join(code_blocks(ROOT / "docs/reference.md", "text"))
SIGNATURES = dict(re.findall(r"^([\w.]+)\((.*?)\)$", _WRITTEN, re.DOTALL | re.MULTILINE))
SIGNATURES |= {"solve": SIGNATURES["minimize"], "solve_async": SIGNATURES["minimize_async"]}  # as the page says


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(revcomm.__all__)


@pytest.mark.parametrize("name", sorted(METHODS | FUNCTIONS | {"Run"}))
def test_each_method_and_function_has_an_example_under_its_heading(name):
    entry = (ROOT / "docs/api.md").read_text(encoding="utf-8").split(f"### `{name}`\n")[1]
    assert f"revcomm.{name}" in entry.split("```")[1] or name == "Method"


def to_three_digits(default):
    return f"{default:.3g}" if isinstance(default, float) else default


def arguments(function):
    """The order matters only where they may be given by position."""
    listed = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    in_order = [each.name for each in listed if each.kind is not each.KEYWORD_ONLY]
    return in_order, {each.name: to_three_digits(each.default) for each in listed}


@pytest.mark.parametrize("name", sorted(METHODS | FUNCTIONS | SIGNATURES.keys()))
def test_the_markdown_gives_every_argument_and_its_default(name):
    first, *rest = name.split(".")
    written = eval(f"(lambda {SIGNATURES[name]}: None)", {"inf": math.inf})
    assert arguments(written) == arguments(reduce(getattr, rest, PUBLIC[first]))


def test_the_table_of_statuses_is_whole():
    rows = re.findall(
        r"^\| `(\w+)` \| (\d+) \|", (ROOT / "docs/reference.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert rows == [(status.name, str(status.value)) for status in revcomm.Status]


def test_each_method_has_a_picture_of_its_numbered_steps(tmp_path):
    assert {picture.stem for picture in ROOT.glob("docs/pictures/*.png")} >= draw_methods.PICTURES.keys()
    for method, f, count in draw_methods.PICTURES.values():
        count = min(count, 6)  # each further reading costs Noisy a fit
        figure = draw_methods.draw(method, f, count)
        numbered = {int(text.get_text()): text.xy[0] for text in figure.axes[0].texts}
        assert sorted(numbered) == list(range(1, count + 1))
        assert numbered[1] == next(method.search())
    draw_methods.save(figure, tmp_path / "last.png")
    assert Image.open(tmp_path / "last.png").mode == "P"
