"""Find the wavelength at which sunlight is brightest, and check it against Wien's displacement law."""

import math

import revcomm

PLANCK = 6.62607015e-34  # J·s
LIGHT_SPEED = 299_792_458  # m/s
BOLTZMANN = 1.380649e-23  # J/K
WIEN = 2.897771955e-3  # m·K
SUN = 5772  # K, the effective temperature of its surface


def radiance(nanometres: float) -> float:
    """Planck's law, in W/(sr·m³)."""
    wavelength = nanometres * 1e-9
    photon = PLANCK * LIGHT_SPEED / wavelength
    return 2 * photon * LIGHT_SPEED / wavelength**4 / math.expm1(photon / (BOLTZMANN * SUN))


result = revcomm.minimize(radiance, revcomm.Auto(200, 2000, maximize=True))
expected = WIEN / SUN * 1e9

print(f"The Sun is brightest at {result.x:.2f} nm, found in {result.nfev} evaluations.")
print(f"Wien's law says         {expected:.2f} nm.")
assert result.success and abs(result.x - expected) < 1e-3
