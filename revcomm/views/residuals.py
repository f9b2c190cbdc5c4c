"""The panel of a plot that shows how far each reading is from the fitted curve, in order of time and by batch."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..core.method import Curve
from . import words
from .account import Account
from .points import LARGEST, MOST_SHAPES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES, _LONGEST_NAME = 8, 14
_REACH = 5  # of the scale, in units of the size that three residuals in four are within
_MARKERS = "osDPX"


def draw_residuals(axes: Axes, account: Account, curve: Curve) -> None:
    """Each batch has a colour, and a line at its median. A reading that is off the scale is a triangle at its edge."""
    xs, mean, _ = curve
    kept = [
        each for each in account.kept if math.isfinite(each.observation.f) and xs[0] <= each.observation.x <= xs[-1]
    ]
    numbers, x, f = np.reshape([(each.number, *each.observation[:2]) for each in kept], (-1, 3)).T
    scale = np.log if account.method.x_axis().log else np.asarray
    residuals = f.clip(-LARGEST, LARGEST) - np.interp(scale(x), scale(xs), mean.clip(-LARGEST, LARGEST))
    sizes = np.append(np.abs(residuals), 0)
    reach = 1 if account.goal.is_pass_fail else min(sizes.max(), _REACH * np.quantile(sizes, 0.75)) or 1

    batches = [each.observation.batch for each in kept]
    names, dots = list(dict.fromkeys(batches)), []
    for index, name in enumerate(names):
        own, colour = np.array([batch == name for batch in batches]), f"C{index % 10}"
        inside = own & (np.abs(residuals) <= reach)
        marker, many = _MARKERS[index % len(_MARKERS)], len(kept) > MOST_SHAPES
        dots += axes.plot(numbers[inside], residuals[inside], marker, color=colour, markersize=4, rasterized=many)
        for side, triangle in (1, "^"), (-1, "v"):
            if len(beyond := numbers[own & (side * residuals > reach)]):
                axes.plot(beyond, np.full(len(beyond), side * reach), triangle, color=colour, markersize=5)
        if len(names) > 1:
            middle = residuals[own].mean() if account.goal.is_pass_fail else np.median(residuals[own])
            axes.hlines(middle, numbers[own].min() - 0.5, numbers[own].max() + 0.5, colors=colour)
    axes.axhline(0, color="0.25", linewidth=0.8)
    axes.set_ylim(-1.15 * reach, 1.15 * reach)
    axes.set_xlabel("measurement")
    axes.set_ylabel("residual")
    if 1 < len(names) <= _MOST_NAMES:
        style = {"fontsize": "x-small", "frameon": False, "columnspacing": 0.5, "handletextpad": 0, "borderaxespad": 0}
        legend = axes.legend(dots, ["batch"] * len(names), loc="lower left", bbox_to_anchor=(0, 1), ncols=4, **style)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=words.printable(name or "no batch")[:_LONGEST_NAME], parse_math=False)
