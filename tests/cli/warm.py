"""What each forked command would otherwise do anew: the imports, and Matplotlib's first drawing."""

import io
import pkgutil
from contextlib import suppress
from importlib import import_module

from matplotlib.figure import Figure

import revcomm

_MODULES = [module.name for module in pkgutil.walk_packages(revcomm.__path__, "revcomm.")]
for name in "filelock", "rich.progress", *_MODULES:
    if "integrations" not in name and "__main__" not in name:
        with suppress(ImportError, AssertionError):  # it is for another system
            import_module(name)

for kind in "svg", "png":
    figure = Figure()
    figure.add_subplot().semilogy([1, 100])
    figure.savefig(io.BytesIO(), format=kind)
