"""`Noisy`: the minimum of a function whose readings scatter, with an interval for it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ...core.method import optional
from ..shared.readings import Readings
from ..shared.scattered import Scattered
from .asking import FIRST_SCAN, explore
from .claims import MODEL, DipFit
from .fitting import QUICK, THOROUGH, fit


@dataclass(frozen=True)
class Noisy(Scattered):
    """For measurements with random error: fit a curve to all the readings, and say how sure its minimum is.

    The result's `x` and `fun` are estimates, `bracket` is a 95% interval for the minimizer, and `noise` is
    the standard deviation of a reading. A point may be asked for more than once. Readings that come with a
    `sigma` are weighed by it.

    Attributes:
        xtol: Stop once the interval is no wider than this. Without it the whole budget is spent.
        noise: The standard deviation of a reading that has no `sigma`, if it is known.
        resolution: Ask only for `lower` + k·`resolution`.
        log: Search in log x. `xtol` is then relative.
        seed: For the sampling within the fit.
        choices: Ask only for these values, in any order. The bounds are by default the least and the greatest.
    """

    _: KW_ONLY
    noise: float | None = None
    resolution: float | None = None
    log: bool = False
    seed: int = 0
    choices: Sequence[float] | None = optional(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.noise is not None:
            self._not_negative("noise")

    def _fit(self, readings: Readings, quick: bool) -> DipFit | None:
        if quick and len(readings) < FIRST_SCAN:
            return None
        if (fitted := fit(readings.reaching(0), self.noise, self.seed, QUICK if quick else THOROUGH)) is None:
            return None
        return DipFit(
            readings,
            fitted,
            model=MODEL.format("peak" if self.maximize else "dip"),
            noise=fitted.noise if self.noise is None else self.noise,
            outliers=fitted.outliers,
            scatter_over_bars=fitted.scatter_over_bars,
        )

    def _explore(self, readings: Readings, count: int, awaited: Sequence[float]) -> list[float]:
        return explore(readings, count, awaited)
