"""Objectives from engineering and the sciences, beside SciPy's bounded minimizer: python -m tests.benchmarks.fields

Each is made of other people's solvers, and needs the `benchmarks` extra. The picture of coins ships with scikit-image,
which credits it to the Brooklyn Museum. The noise on it is simulated, and so is the recording.
"""

import zlib
from functools import cache

import control
import numpy as np
import pvlib
import skfem
from ase.build import add_adsorbate, fcc111
from ase.calculators.emt import EMT
from scipy import integrate, linalg, signal
from skfem.models import laplace, unit_load
from skimage import data, filters, restoration

from .real import compare
from .registry import Objectives

OBJECTIVES = Objectives()


@cache
def coins():
    clean = data.coins()[160:224, 10:138] / 255
    return clean, clean + np.random.default_rng(0).normal(0, 0.08, clean.shape)


@cache
def recording():
    return np.round(signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 6, 20_000)))


@OBJECTIVES.on(0.6, 2.05, 4)
def adsorption(height):
    """the height of an oxygen atom on platinum, by effective medium theory"""
    slab = fcc111("Pt", size=(2, 2, 2), vacuum=8)
    add_adsorbate(slab, "O", height, "ontop")
    slab.calc = EMT()
    return slab.get_potential_energy()


@OBJECTIVES.on(40, 94, 180)
def coating(nanometres):
    """the thickness of an antireflection coating on glass, by quadrature over the visible"""
    outer, inner = (1 - 1.38) / (1 + 1.38), (1.38 - 1.52) / (1.38 + 1.52)

    def reflectance(wavelength):
        phase = np.exp(4j * np.pi * 1.38 * nanometres / wavelength)
        return abs((outer + inner * phase) / (1 + outer * inner * phase)) ** 2

    return integrate.quad(reflectance, 400, 700)[0] / 300


@OBJECTIVES.on(0, 38, 50)
def power_point(volts):
    """the voltage at which a solar module gives most power, by the single-diode model"""
    return -volts * pvlib.pvsystem.i_from_v(volts, 9.5, 2e-10, 0.35, 400, 1.9)


@OBJECTIVES.on(1, 4.6, 9)
def grading(power):
    """the grading of a finite element mesh toward a boundary layer, by the energy of the solution"""
    basis = skfem.Basis(skfem.MeshLine(np.linspace(0, 1, 17) ** power), skfem.ElementLineP1())
    stiffness = skfem.BilinearForm(lambda u, v, _: 1e4 * u * v).assemble(basis) + laplace.assemble(basis)
    load = 1e4 * unit_load.assemble(basis)
    return -load @ skfem.solve(*skfem.condense(stiffness, load, D=np.array([0]))) / 2


@OBJECTIVES.on(0.6, 0.95, 1.4)
def absorber(tuning):
    """the tuning of a vibration absorber, by the higher of two resonances"""
    coupling = np.array([2 * 0.1 * tuning, tuning**2])
    own = np.polyadd([1, 0, 0], coupling)
    both = np.polyadd(np.polymul([1, 0.02, 1], own), 0.05 * np.polymul([1, 0, 0], coupling))
    return abs(signal.freqs(own, both, np.linspace(0.5, 1.5, 2001))[1]).max()


@OBJECTIVES.on(0.02, 0.094, 1.5)
def damping(gain):
    """the rate feedback of a servo with a lag, by its slowest pole"""
    return control.feedback(control.tf([gain, 1], [0.005, 0.15, 1, 0]) * 8).poles().real.max()


@OBJECTIVES.on(10, 36, 80)
def launch(degrees):
    """the angle that throws a ball farthest against drag, through an adaptive ODE solver"""

    def motion(_, state):
        velocity = state[2:]
        return [*velocity, *(-0.02 * np.hypot(*velocity) * velocity - [0, 9.81])]

    def landing(_, state):
        return state[1]

    landing.terminal, angle = True, np.radians(degrees)
    return -integrate.solve_ivp(motion, (0, 30), [0, 1, 45 * np.cos(angle), 45 * np.sin(angle)], events=landing).y[
        0, -1
    ]


@OBJECTIVES.on(0.005, 0.05, 0.4)
def denoising(weight):
    """the weight of total variation in denoising, by an iteration that stops at a tolerance"""
    clean, noisy = coins()
    return np.mean((restoration.denoise_tv_chambolle(noisy, weight=weight) - clean) ** 2)


@OBJECTIVES.on(0.03, 0.28, 3)
def alternating_directions(shift):
    """the shift of Peaceman and Rachford's iteration, by its count of steps"""
    line = linalg.toeplitz([2, -1] + [0] * 14)
    inverse, u, steps = linalg.inv(line + shift * np.eye(16)), np.zeros((16, 16)), 0
    while abs(line @ u + u @ line - 1).max() > 1e-8:
        u = inverse @ (1 + shift * u - u @ line)
        u = (1 + shift * u - line @ u) @ inverse
        steps += 1
    return steps


@OBJECTIVES.on(0.15, 0.44, 0.8)
def segmentation(threshold):
    """the threshold that separates coins from their background, by the count of wrong pixels"""
    clean, noisy = coins()
    return np.sum((filters.gaussian(noisy, 1) > threshold) != (clean > filters.threshold_otsu(clean)))


@OBJECTIVES.on(0, 0.8, 1.5)
def prediction(coefficient):
    """the coefficient of a lossless audio predictor, by the bytes that zlib leaves"""
    samples = recording()
    return len(zlib.compress((samples[1:] - np.round(coefficient * samples[:-1])).astype(np.int8).tobytes()))


if __name__ == "__main__":
    compare(OBJECTIVES)
