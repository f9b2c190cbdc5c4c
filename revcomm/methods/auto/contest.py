"""The contest between models: the first keeps its place while it predicts well, and any other must go on winning it."""

from math import inf, isfinite, log, nan, ulp

from ...core.points import Points
from .models import RIVALS, Fit, Model, Point, Slopes, Window
from .slopes import credible

_GOOD_ENOUGH = 0.1  # a miss, as a fraction of the change in value
_HANDICAP = 1.5  # how much better than the first model another must predict
_MEMORY = 0.6  # a point on one branch says nothing of the other, so earlier misses must still count
_WORST = 1e9  # a miss that can yet be lived down
_UNFIT = ArithmeticError, ValueError  # points that coincide or overflow suit no model


class Contest:
    """Follows the model that best foresaw the latest values.

    The models are given whatever `slopes` holds at the time.

    Attributes:
        error: The leader's last miss, as a fraction of the change in value; 1 if it is untried.
    """

    def __init__(self, slopes: Slopes | None = None) -> None:
        self.error = 1.0
        self._slopes = {} if slopes is None else slopes
        self._scores = dict.fromkeys(RIVALS, 0.0)
        self._ranking = list(RIVALS)
        self._forecast: tuple[Window, Model, Fit] | None = None
        self._outcome: Point | None = None

    def predict(self, points: Points) -> tuple[float, bool]:
        """The leader's minimizer, and whether it knows no more than the side. NaN if no model suits.

        A curve that must climb a wall turns at once, and would creep along the tail. So the gap to a wall is halved.
        """
        if self._forecast and self._outcome:
            self._judge(*self._forecast, self._outcome)
        self._forecast = self._outcome = None
        if len(points.xs) + len(self._slopes) < 3:
            return nan, True
        window = Window(points, credible(points, self._slopes))
        for model in self._ranking:
            if fit := _fit(model, window):
                self._forecast = window, model, fit
                if wall := window.wall:
                    return window.position(wall / 2), True
                return window.position(fit.minimizer), fit.vague
        return nan, True

    def second_opinion(self) -> float:
        """The runner-up's minimizer for the same points, or NaN."""
        if self._forecast:
            window, leader, _ = self._forecast
            for model in self._ranking[self._ranking.index(leader) + 1 :]:
                if fit := _fit(model, window):
                    return window.position(fit.minimizer)
        return nan

    def take(self, points: Points, latest: list[float]) -> None:
        """Note what came of the forecast: the latest point, or the lowest of a round. It is judged before the next."""
        if self._forecast and not self._outcome:
            lowest = min(latest, key=points.values.__getitem__)
            self._outcome = self._forecast[0].point(lowest, points.values[lowest])

    def _judge(self, window: Window, leader: Model, fit: Fit, point: Point) -> None:
        """Rank the models by how well they foresaw the point, unless it failed."""
        if point[1] == inf:
            return
        self.error = _error(fit, window, point)
        # Along one branch, or with slopes to go by, even a model of the wrong kind foresees a value well.
        too_few = len(window.left) + len(window.right) + len(window.slopes) < 3  # to tell the models apart
        if too_few or (self.error < _GOOD_ENOUGH and leader is RIVALS[0] and not window.slopes):
            return

        fits = {model: fit if model is leader else _fit(model, window) for model in RIVALS}
        errors = {model: _error(rival, window, point) for model, rival in fits.items() if rival}
        self._rank(errors)
        self.error = errors.get(self._ranking[0], 1.0)

    def _rank(self, errors: dict[Model, float]) -> None:
        """By a fading sum of log errors. The first model has an advantage, and lends its error to those not fitted."""
        scores, untried = self._scores, errors.get(RIVALS[0], inf)
        for model in RIVALS:
            error = errors.get(model, untried)
            scores[model] = _MEMORY * scores[model] + log(error if error < _WORST else _WORST)
        scores[RIVALS[0]] -= log(_HANDICAP)
        self._ranking = sorted(scores, key=scores.__getitem__)


def _fit(model: Model, window: Window) -> Fit | None:
    try:
        fit = model(window)
    except _UNFIT:
        return None
    return fit if fit and isfinite(fit.minimizer) else None


def _error(fit: Fit, window: Window, point: Point) -> float:
    """The miss as a fraction of the change in value."""
    t, rise = point
    rounding = 4.0 * ulp(window.floor)
    try:
        error = (fit.miss(t, rise) + rounding) / (abs(rise) + rounding) + 1e-13
    except _UNFIT:
        return inf
    return error if error == error else inf
