"""Objectives made of real solvers and real data. They need the `benchmarks` extra.

The data sets ship with scikit-learn and statsmodels, whose documentation credits each: diabetes (Efron, Hastie,
Johnstone and Tibshirani), handwritten digits (Alpaydin and Kaynak), Mauna Loa CO₂ (Keeling and Whorf), sunspots,
the Nile's flow, US macroeconomic series, Brownlee's stack loss, and the RAND Health Insurance Experiment.
"""

from functools import cache

import numpy as np
import statsmodels.api as sm
from scipy import integrate, special, stats
from sklearn import datasets
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import Lasso, Ridge, RidgeClassifier
from sklearn.model_selection import cross_val_score

from .registry import Objectives

OBJECTIVES = Objectives()


@cache
def series(name, column):
    return getattr(sm.datasets, name).load_pandas().data[column].dropna()


@cache
def diabetes():
    return datasets.load_diabetes(return_X_y=True)


@cache
def digit_scores():
    x, y = datasets.load_digits(return_X_y=True)
    return RidgeClassifier().fit(x[::2], y[::2]).decision_function(x[1::2]).astype(np.float32), y[1::2]


def prediction_error(model, patients=None):
    x, y = (part[:patients] for part in diabetes())
    return -cross_val_score(model, x, y, cv=4, scoring="neg_mean_squared_error").mean()


@OBJECTIVES.on(-3, -1.4, 1.5)
def ridge(exponent):
    """ridge penalty, by cross-validation"""
    return prediction_error(Ridge(alpha=10**exponent), patients=100)


@OBJECTIVES.on(-2.5, -1.5, 0.3)
def lasso(exponent):
    """lasso penalty, by cross-validation and coordinate descent"""
    return prediction_error(Lasso(alpha=10**exponent))


@OBJECTIVES.on(-1, 0.4, 2)
def yeo_johnson(power):
    """Yeo–Johnson power for sunspot numbers"""
    return -stats.yeojohnson_llf(power, series("sunspots", "SUNACTIVITY").values)


@OBJECTIVES.on(1.5, 5, 30)
def tails(freedom):
    """degrees of freedom of GDP growth, with an inner Nelder–Mead fit"""
    growth = 100 * np.diff(np.log(series("macrodata", "realgdp").values))
    return stats.t.nnlf(stats.t.fit(growth, fdf=freedom), growth)


@OBJECTIVES.on(0.2, 1.2, 5)
def dispersion(alpha):
    """negative binomial dispersion of doctors' visits, with an inner fit"""
    visits, diseases = (series("randhie", column).values[::10] for column in ("mdvis", "disea"))
    return -sm.GLM(visits, sm.add_constant(diseases), sm.families.NegativeBinomial(alpha=alpha)).fit().llf


@OBJECTIVES.on(0.05, 0.15, 1)
def temperature(t):
    """a digit classifier's temperature, in single precision"""
    scores, labels = digit_scores()
    return -special.log_softmax(scores / np.float32(t), axis=1)[np.arange(len(labels)), labels].mean()


@OBJECTIVES.on(359, 365.2, 372)
def year(days):
    """the period of CO₂ at Mauna Loa, printed to 6 digits"""
    co2 = series("co2", "co2")
    t = (co2.index - co2.index[0]).days.values / days
    terms = np.column_stack([t**0, t, t * t, np.sin(2 * np.pi * t), np.cos(2 * np.pi * t)])
    return float(f"{np.linalg.lstsq(terms, co2.values)[1][0]:.6g}")


@OBJECTIVES.on(0.005, 0.015, 0.2)
def growth(rate):
    """growth rate of the US population, through an adaptive ODE solver"""
    people = series("macrodata", "pop").values
    years = np.arange(len(people)) / 4
    path = integrate.solve_ivp(lambda _, p: rate * p * (1 - p / 800), (0, years[-1]), people[:1], t_eval=years)
    return np.mean((path.y[0] - people) ** 2)


@OBJECTIVES.on(0.5, 4.4, 15)
def length_scale(years):
    """a Gaussian process's length scale for the Nile's flow"""
    flow = series("nile", "volume").values
    model = GaussianProcessRegressor(0.5 * kernels.Matern(years), alpha=0.5, normalize_y=True, optimizer=None)
    return -model.fit(np.arange(len(flow))[:, None], flow).log_marginal_likelihood_value_


@OBJECTIVES.on(-1, 1, 3)
def least_deviations(slope):
    """the slope of stack loss, by least absolute deviations"""
    residuals = series("stackloss", "STACKLOSS").values - slope * series("stackloss", "AIRFLOW").values
    return np.abs(residuals - np.median(residuals)).sum()


@OBJECTIVES.on(-3, -0.2, 2)
def calibration(exponent):
    """the ridge penalty that leaves five degrees of freedom"""
    squares = np.linalg.svd(diabetes()[0], compute_uv=False) ** 2
    return abs(np.sum(squares / (squares + 10**exponent)) - 5)
