"""The site's reference is whole, and its pictures can be drawn again. `.ci/run` builds the site itself."""

import re

from PIL import Image

import revcomm
from docs import draw_methods

from .support import ROOT


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(revcomm.__all__)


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
