"""The contest between models: the leader keeps its place while it predicts well, and is challenged when not."""

import math
from collections.abc import Iterator

from ...profile import Profile
from .models import RIVALS, Fit, Model, Window

_GOOD_ENOUGH = 0.1  # a miss, as a fraction of the change in value
_HANDICAP = 1.5  # how much better than the polynomial a special model must predict


class Contest:
    """Attributes: `error` is the leader's last miss as a fraction of the change in value, 1 if untried."""

    def __init__(self) -> None:
        self.error = 1.0
        self._ranking = list(RIVALS)
        self._window: Window | None = None
        self._fits: dict[Model, Fit | None] = {}

    def predictions(self, profile: Profile) -> Iterator[tuple[float, bool]]:
        """Each model's minimizer, the leader's first, and whether it knows no more than the side."""
        self._window = window = Window(profile)
        self._fits = {}
        for model in self._ranking:
            if fit := self._fit(model, window):
                yield window.position(fit.minimizer), fit.vague

    def judge(self, points: list[tuple[float, float]]) -> None:
        """Rank the models by how well they foresaw the lowest of these new (position, value) pairs."""
        window, self._window = self._window, None
        leader = next(filter(None, self._fits.values()), None)
        lowest = sorted(points, key=lambda point: point[1])[:2] if len(points) > 1 else points
        if window is None or leader is None or lowest[0][1] == math.inf:
            return
        news = [window.point(u, value) for u, value in lowest if value < math.inf]
        self.error = _error(leader, news, window)
        if self.error < _GOOD_ENOUGH and len(points) == 1:
            return
        errors = {model: _error(fit, news, window) for model in RIVALS if (fit := self._fit(model, window))}
        plain = RIVALS[0]
        untried = errors.get(plain, math.inf)
        self._ranking = sorted(RIVALS, key=lambda m: errors.get(m, untried) * (1 if m is plain else _HANDICAP))
        self.error = errors.get(self._ranking[0], 1.0)

    def _fit(self, model: Model, window: Window) -> Fit | None:
        if model not in self._fits:
            try:
                fit = model(window)
            except (ArithmeticError, ValueError):  # points that coincide or overflow suit no model
                fit = None
            self._fits[model] = fit if fit and math.isfinite(fit.minimizer) else None
        return self._fits[model]


def _error(fit: Fit, points: list[tuple[float, float]], window: Window) -> float:
    """The geometric mean of the misses, each relative to the change in value."""
    rounding, product = 4 * math.ulp(window.floor), 1.0
    try:
        for t, rise in points:
            product *= (fit.miss(t, rise) + rounding) / (abs(rise) + rounding) + 1e-13
    except ArithmeticError:
        return math.inf
    return math.pow(product, 1 / len(points)) if product < math.inf else math.inf
