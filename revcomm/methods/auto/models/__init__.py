"""Rival accounts of f near its lowest point.

A model is a function from a `Window` to a `Fit`, or to None if the points do not suit it. To add one,
write that function and list it in `RIVALS`. The first is followed until another predicts better.
"""

from .corner import corner, polyline
from .cusp import power_cusp, root_cusp
from .folded import folded
from .power import left_power, power, right_power
from .smooth import smooth
from .symmetric import symmetric
from .tangent_power import tangent_power
from .window import Fit, Model, Point, Slopes, Window

_KINKS = corner, polyline, folded
_POWERS = tangent_power, power, left_power, right_power
RIVALS: tuple[Model, ...] = (smooth, symmetric, *_KINKS, *_POWERS, root_cusp, power_cusp)

__all__ = ["RIVALS", "Fit", "Model", "Point", "Slopes", "Window"]
