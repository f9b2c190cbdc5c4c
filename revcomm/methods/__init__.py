"""One algorithm to a file or package. What they share is in `shared`. Nothing here does I/O or knows of a driver."""

from functools import cache
from importlib import import_module

from ..core.method import Method

# Each is loaded on first use: those for scatter need NumPy.
MODULES = {
    "Auto": "auto",
    "Noisy": "noisy",
    "Golden": "golden",
    "Quadratic": "quadratic",
    "Cubic": "cubic",
    "QuadGolden": "quad_golden",
    "Root": "root",
    "Threshold": "threshold",
    "NoisyRoot": "noisy_crossing.root",
    "NoisyThreshold": "noisy_crossing.threshold",
}


@cache
def built_in(name: str) -> type[Method]:
    """The method of ours with this class name."""
    method: type[Method] = getattr(import_module(f"{__name__}.{MODULES[name]}"), name)
    return method


def named(name: str) -> type[Method]:
    """The method of ours that a user means, in any letter case: "auto", "QuadGolden", "quad-golden"."""
    wanted = name.lower().replace("-", "").replace("_", "")
    for candidate in MODULES:
        if candidate.lower() == wanted:
            return built_in(candidate)
    raise ValueError(f"there is no method {name!r}; choose from {', '.join(MODULES)}")
