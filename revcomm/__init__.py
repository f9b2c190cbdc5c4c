"""Minimize an expensive function of one variable by reverse communication.

A method is a generator that yields x and is sent f(x). `minimize` and `minimize_async` drive one for you,
and `Run` lets you ask and tell at your own pace.
"""

import lazy_loader

from . import _moved

# The names are in __init__.pyi. Each is loaded on first use, so that a command pays only for what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_moved.stand_in()
