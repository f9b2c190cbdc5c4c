"""Rival accounts of f near its lowest point.

A model is a function from a `Window` to a `Fit`, or to None if the points do not suit it. To add one,
write that function and list it in `RIVALS`. The first is followed until another predicts better.
"""

from .corner import corner
from .power import left_power, power, right_power
from .smooth import smooth
from .symmetric import symmetric
from .window import Fit, Model, Point, Window

SMOOTH: tuple[Model, ...] = (smooth, symmetric)
RIVALS: tuple[Model, ...] = (*SMOOTH, corner, power, left_power, right_power)

__all__ = ["RIVALS", "SMOOTH", "Fit", "Model", "Point", "Window"]
