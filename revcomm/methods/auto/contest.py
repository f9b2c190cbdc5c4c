"""The contest between models: the leader keeps its place while it predicts well, and is challenged when not."""

from math import inf, isfinite, nan, sqrt, ulp

from ...profile import Profile
from .models import RIVALS, Fit, Model, Window

_GOOD_ENOUGH = 0.1  # a miss, as a fraction of the change in value
_HANDICAP = 1.5  # how much better than the first model another must predict
_UNFIT = ArithmeticError, ValueError  # points that coincide or overflow suit no model


class Contest:
    """Follows the model that best foresaw the latest values.

    Attributes:
        error: The leader's last miss, as a fraction of the change in value; 1 if it is untried.
    """

    def __init__(self) -> None:
        self.error = 1.0
        self._ranking = list(RIVALS)
        self._forecast: tuple[Window, Model, Fit] | None = None

    def predict(self, profile: Profile) -> tuple[float, bool]:
        """The leader's minimizer, and whether it knows no more than the side. NaN if no model suits."""
        window = Window(profile)
        for model in self._ranking:
            if fit := _fit(model, window):
                self._forecast = window, model, fit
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

    def judge(self, profile: Profile, latest: list[float]) -> None:
        """Rank the models by how well they foresaw the latest point, or the lowest two of a round."""
        forecast, self._forecast = self._forecast, None
        values, alone = profile.values, len(latest) == 1
        if not alone:
            latest = sorted(latest, key=values.__getitem__)[:2]
        if forecast is None or values[latest[-1]] == inf:
            return
        window, leader, fit = forecast

        def error(fit: Fit) -> float:
            first = _error(fit, window, latest[0], values[latest[0]])
            return first if alone else sqrt(first * _error(fit, window, latest[1], values[latest[1]]))

        errors = {leader: error(fit)}
        self.error = errors[leader]
        if alone and self.error < _GOOD_ENOUGH:
            return
        for model in RIVALS:
            if model is not leader and (rival := _fit(model, window)):
                errors[model] = error(rival)
        first = RIVALS[0]
        untried = errors.get(first, inf)
        self._ranking = sorted(RIVALS, key=lambda m: errors.get(m, untried) * (1 if m is first else _HANDICAP))
        self.error = errors.get(self._ranking[0], 1.0)


def _fit(model: Model, window: Window) -> Fit | None:
    try:
        fit = model(window)
    except _UNFIT:
        return None
    return fit if fit and isfinite(fit.minimizer) else None


def _error(fit: Fit, window: Window, u: float, value: float) -> float:
    t, rise = window.point(u, value)
    rounding = 4 * ulp(window.floor)
    try:
        error = (fit.miss(t, rise) + rounding) / (abs(rise) + rounding) + 1e-13
    except _UNFIT:
        return inf
    return error if error == error else inf
