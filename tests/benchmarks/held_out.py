"""Objectives that played no part in the design of `Auto`, beside SciPy: python -m tests.benchmarks.held_out

They show what to expect on an objective of one's own, so never tune a method to them. They need the `benchmarks`
extra. The data ship with scikit-learn (diabetes, digits), statsmodels (the Nile, sunspots), pvlib (a typical year at
Greensboro) and scikit-image (camera), which credit them. The blur and the noise on the picture are simulated.
"""

from functools import cache
from pathlib import Path

import control
import numpy as np
import pvlib
from ase.build import bulk
from ase.calculators.emt import EMT
from scipy import integrate, interpolate, ndimage, optimize, stats
from skimage import data, restoration
from sklearn import datasets
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import log_loss
from sklearn.naive_bayes import GaussianNB

from .objectives import diabetes, prediction_error, series
from .real import compare
from .registry import Objectives

OBJECTIVES = Objectives()


@cache
def weather():
    year, site = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    return year, pvlib.solarposition.get_solarposition(year.index, site["latitude"], site["longitude"])


@cache
def photograph():
    """The picture, a blur, and what the blur and some noise make of it."""
    clean, blur = data.camera()[80:208, 180:308] / 255, np.full((5, 5), 1 / 25)
    return (
        clean,
        blur,
        ndimage.convolve(clean, blur, mode="wrap") + np.random.default_rng(0).normal(0, 0.03, clean.shape),
    )


@OBJECTIVES.on(0.01, 2.4, 50)
def kernel(gamma):
    """the width of a kernel ridge regression, by cross-validation"""
    return prediction_error(KernelRidge(alpha=0.1, kernel="rbf", gamma=gamma), patients=200)


@OBJECTIVES.on(0.01, 0.2, 1)
def boosting(rate):
    """the learning rate of boosted trees, by the error on other patients"""
    x, y = diabetes()
    model = GradientBoostingRegressor(learning_rate=rate, n_estimators=20, max_depth=2, random_state=0)
    return np.mean((model.fit(x[::2], y[::2]).predict(x[1::2]) - y[1::2]) ** 2)


@OBJECTIVES.on(0.01, 1, 10)
def smoothing(variance):
    """the added variance of a naive Bayes classifier of digits"""
    x, y = datasets.load_digits(return_X_y=True)
    return log_loss(y[1::2], GaussianNB(var_smoothing=variance).fit(x[::2], y[::2]).predict_proba(x[1::2]))


@OBJECTIVES.on(0.5, 2.4, 8)
def wind(shape):
    """the Weibull shape of a year's wind speeds, by profile likelihood"""
    speeds = weather()[0]["wind_speed"].values
    speeds = speeds[speeds > 0]
    return stats.weibull_min.nnlf((shape, 0, np.mean(speeds**shape) ** (1 / shape)), speeds)


@OBJECTIVES.on(-1, 0.6, 6)
def spline(exponent):
    """the stiffness of a smoothing spline through the Nile's flow, by the years left out"""
    flow = series("nile", "volume").values
    years = np.arange(len(flow), dtype=float)
    curve = interpolate.make_smoothing_spline(years[::2], flow[::2], lam=10**exponent)
    return np.mean((curve(years[1::2]) - flow[1::2]) ** 2)


@OBJECTIVES.on(0, 80, 200)
def quantile(level):
    """the upper quintile of sunspot numbers, by the pinball loss"""
    excess = series("sunspots", "SUNACTIVITY").values - level
    return np.mean(np.maximum(0.8 * excess, -0.2 * excess))


@OBJECTIVES.on(0.001, 0.019, 2)
def deconvolution(balance):
    """the balance of a Wiener deconvolution"""
    clean, blur, seen = photograph()
    return np.mean((restoration.wiener(seen, blur, balance) - clean) ** 2)


@OBJECTIVES.on(90, 222, 270)
def azimuth(degrees):
    """the azimuth of a solar panel, when power is worth more in the afternoon"""
    year, sun = weather()
    light = pvlib.irradiance.get_total_irradiance(
        30, degrees, sun["apparent_zenith"], sun["azimuth"], year["dni"], year["ghi"], year["dhi"]
    )
    return -np.sum(light["poa_global"].values * np.where(year.index.hour > 14, 2, 1))


@OBJECTIVES.on(1.3, 1.63, 2.2)
def packing(ratio):
    """the axial ratio of hexagonal nickel, by effective medium theory"""
    crystal = bulk("Ni", "hcp", a=2.47, covera=ratio)
    crystal.calc = EMT()
    return crystal.get_potential_energy()


@OBJECTIVES.on(0.1, 1.7, 5)
def gain(proportional):
    """the gain of a PI controller, by the absolute error of a step response"""
    loop = control.tf([3 * proportional, proportional], [3, 0]) * control.tf([1], [1, 3.5, 3.5, 1])
    times = np.linspace(0, 40, 400)
    return integrate.trapezoid(abs(1 - control.step_response(control.feedback(loop), times).outputs), times)


@OBJECTIVES.on(0.005, 0.076, 0.5)
def insulation(thickness):
    """the cheapest insulation of a steam pipe, with an inner solve for its surface"""
    radius = 0.05 + thickness

    def conducted(kelvin):
        return 2 * np.pi * 0.05 * (450 - kelvin) / np.log(radius / 0.05)

    def shed(kelvin):
        return 2 * np.pi * radius * (8 * (kelvin - 290) + 5e-8 * (kelvin**4 - 290**4))

    surface = optimize.brentq(lambda kelvin: conducted(kelvin) - shed(kelvin), 290, 450)
    return 0.3 * conducted(surface) + 150 * np.pi * (radius**2 - 0.05**2)


@OBJECTIVES.on(300, 336, 420)
def reactor(kelvin):
    """the temperature that yields most of an intermediate, through a stiff ODE solver"""
    made, lost = 4e3 * np.exp(-2500 / kelvin), 6.2e5 * np.exp(-5000 / kelvin)

    def rates(_, amounts):
        return [-made * amounts[0] ** 2, made * amounts[0] ** 2 - lost * amounts[1]]

    return -integrate.solve_ivp(rates, (0, 1), [1, 0], method="BDF", rtol=1e-6).y[1, -1]


@OBJECTIVES.on(0.5, 4, 20)
def radial_basis(shape):
    """the shape of radial basis functions, by the largest error of an interpolant"""
    nodes, between = np.linspace(-1, 1, 15)[:, None], np.linspace(-1, 1, 301)[:, None]
    curve = interpolate.RBFInterpolator(nodes, 1 / (1 + 16 * nodes**2), kernel="gaussian", epsilon=shape)
    return abs(curve(between) - 1 / (1 + 16 * between**2)).max()


if __name__ == "__main__":
    compare(OBJECTIVES)
