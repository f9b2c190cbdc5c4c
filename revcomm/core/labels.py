"""The names and units that a user gives to x and f."""

import warnings
from collections.abc import Mapping

_LABELS = "x", "x_unit", "f", "f_unit"


def warn_of_unknown_labels(labels: Mapping[str, str] | None) -> None:
    """To be called by the function that a user gave them to. They are kept all the same, and an empty one removes."""
    if unknown := [key for key, text in (labels or {}).items() if text and key not in _LABELS]:
        names, known = (", ".join(map(repr, keys)) for keys in (unknown, _LABELS))
        warnings.warn(f"nothing shows the labels {names}, for the keys in use are {known}", stacklevel=3)
