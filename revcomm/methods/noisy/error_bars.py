"""How large each reading's error is thought to be before the fit: from its bar, or from the `noise` setting."""

from typing import NamedTuple

import numpy as np

from ..shared.readings import Array

# As numbers of readings. Bars often leave out a source of error, so the readings soon overrule their size.
TRUST_IN_GIVEN_NOISE = 200
TRUST_IN_BARS = 2


class Errors(NamedTuple):
    """The errors of some readings, up to a common factor that the model finds.

    Attributes:
        bars: The deviation of each reading, NaN for a typical one.
        typical: The deviation of a typical reading. 0 if nothing is known of it.
        trust: How firmly the factor is held to 1, as a number of readings.
    """

    bars: Array
    typical: float = 0.0
    trust: int = 0

    @property
    def sizes(self) -> Array:
        """Each deviation over the typical one, within limits that keep the algebra sound."""
        if not self.typical:
            return np.ones(len(self.bars))
        bars = np.where(np.isnan(self.bars), self.typical, self.bars)
        sizes: Array = bars.clip(1e-3 * self.typical, 1e6 * self.typical) / self.typical
        return sizes
