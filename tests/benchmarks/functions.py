"""A seeded set of unimodal test functions, less tidy than textbook ones. The likelihoods are of simulated data."""

import math
import random
import struct
import zlib
from dataclasses import dataclass, replace
from statistics import fmean


@dataclass(frozen=True)
class Case:
    family: str
    name: str
    f: object
    lower: float
    upper: float
    minimizer: float

    @property
    def width(self):
        return self.upper - self.lower

    @property
    def range(self):
        return max(self.f(self.lower), self.f(self.upper)) - self.f(self.minimizer)


def single(value):
    return struct.unpack("f", struct.pack("f", value))[0]


# Each shape is lowest at t = 0, and comes with how far t may reach on either side.
SMOOTH = {
    "catenary": (lambda t: 2 * math.sinh(t / 2) ** 2, 4, 4),
    "log_cosh": (lambda t: math.log1p(2 * math.sinh(t / 2) ** 2), 6, 6),
    "entropy": (lambda t: (1 + t) * math.log1p(t) - t, 0.95, 9),
    "lot_size": (lambda t: t * t / (1 + t), 0.9, 12),
    "lennard_jones": (lambda t: math.expm1(-6 * math.log1p(t)) ** 2, 0.2, 1.5),
    "sech_well": (lambda t: math.tanh(t) ** 2, 3, 3),
    "rippled_bowl": (lambda t: t * t + 0.3 * math.sin(2 * t) ** 2, 3, 3),
    "cauchy_loss": (lambda t: math.log1p(t * t), 10, 10),
}
SHAPES = {
    "smooth": SMOOTH,
    "flat": {
        "cosine_squared": (lambda t: math.sin(t / 2) ** 4, 3, 3),
        "tilted_quartic": (lambda t: t**4 * math.exp(0.4 * t), 3, 3),
        "power_2.5": (lambda t: abs(t) ** 2.5 * (1 + 0.1 * t * t), 3, 3),
        "uneven_cubic": (lambda t: 3 * t**3 if t > 0 else -(t**3), 3, 3),
        "nearly_quartic": (lambda t: t**4 + 0.01 * t * t, 3, 3),
    },
    "kink": {
        "crossing_curves": (lambda t: max(math.sinh(2 * t), -math.atan(t)), 3, 2),
        "log_ratio": (lambda t: abs(math.log1p(t)), 0.9, 8),
        "laplace_dip": (lambda t: -math.expm1(-abs(t)), 4, 4),
        "residual": (lambda t: abs(t**3 + 0.5 * t), 2, 2),
        "polyline": (lambda t: max(-4 * t - 3, -t, 0.3 * t, 2 * t - 2), 4, 4),
        "half_smooth": (lambda t: t * t if t > 0 else -t, 3, 3),
    },
    "cusp": {
        "two_thirds": (lambda t: abs(t) ** (2 / 3) * (1 + 0.1 * t), 3, 3),
        "uneven_root": (lambda t: math.sqrt(t) if t > 0 else 2 * math.sqrt(-t), 4, 4),
        "power_1.5": (lambda t: abs(t) ** 1.5 + 0.2 * t * t, 4, 4),
        "curved_jump": (lambda t: math.expm1(t) if t >= 0 else 0.5 + t * t - t, 3, 3),
    },
    "bound": {
        "root": (lambda t: math.sqrt(max(t, 0)), 0, 4),
        "parabola_arm": (lambda t: t * (t + 0.5), 0, 4),
        "saturating": (math.tanh, 0, 4),
        "level_arrival": (lambda t: t * t, 0, 4),
    },
    "offset": {name: (lambda t, h=h: 1e6 + h(t), *reach) for name, (h, *reach) in list(SMOOTH.items())[:4]},
    "single": {name: (lambda t, h=h: 1 + h(t), *reach) for name, (h, *reach) in list(SMOOTH.items())[4:]},
}


def poisson_rate(rng):
    counts = [rng.randint(0, 12) for _ in range(40)]
    return lambda rate: sum(rate - k * math.log(rate) for k in counts), 0.1, rng.uniform(10, 40), fmean(counts)


def normal_scale(rng):
    data = [rng.gauss(0, 2) for _ in range(40)]
    best = math.sqrt(fmean(d * d for d in data))
    return lambda s: sum(math.log(s) + d * d / (2 * s * s) for d in data), 0.2, rng.uniform(5, 20), best


def log_odds(rng):
    wins = rng.randint(3, 47)
    best = math.log(wins / (50 - wins))
    return lambda z: 50 * math.log1p(math.exp(z)) - wins * z, -rng.uniform(4, 9), rng.uniform(4, 9), best


def laplace_location(rng):
    data = sorted(rng.gauss(3, 2) for _ in range(15))
    return lambda m: sum(abs(d - m) for d in data), -rng.uniform(2, 10), rng.uniform(8, 15), data[7]


def cases(per_shape=25, seed=0):
    rng = random.Random(seed)
    for family, shapes in SHAPES.items():
        for name, shape in shapes.items():
            for _ in range(per_shape):
                yield placed(family, name, *shape, rng)
    for model in (poisson_rate, normal_scale, log_odds, laplace_location):
        for _ in range(per_shape):
            yield Case("likelihood", model.__name__, *model(rng))


def placed(family, name, h, below, above, rng):
    """The shape at a random place and scale, facing either way, on a random part of its range."""
    unit = math.copysign(10 ** rng.uniform(-2, 2), rng.random() - 0.5)
    origin, gain = unit * rng.uniform(-5, 5), 10 ** rng.uniform(-2, 2)
    ends = origin - unit * below * rng.uniform(0.1, 1), origin + unit * above * rng.uniform(0.1, 1)
    rounded = single if family == "single" else float
    return Case(family, name, lambda x: rounded(gain * h((x - origin) / unit)), min(ends), max(ends), origin)


def scramble(key):
    """A number in [−1, 1] that looks random, and is the same whenever the key is."""
    return math.remainder(zlib.crc32(repr(key).encode()) ** 2 * math.sqrt(2) / 2**32, 2)


def iterated(case, error):
    """As if a solver had stopped at a tolerance."""
    return replace(case, f=lambda x: case.f(x) + error * scramble(x))


def remeshed(case, error):
    """As if the mesh changed with x: smooth stretches of uneven length, each with its own bias."""
    length = case.width * math.sqrt(error / case.range) / 2

    def mesh(x):
        t = (x - case.lower) / length
        return round(t + 0.6 * math.sin(t))

    return replace(case, f=lambda x: case.f(x) + error * scramble((case.lower, mesh(x))))


def printed(case, error):
    """As if read from a program's output, with as many decimals as leave no more than this error."""
    return replace(case, f=lambda x: round(case.f(x), math.ceil(-math.log10(2 * error))))


def rough_cases(roughen, per_shape=5, seed=0):
    """Each smooth case with an error of 1e-9 to 1e-4 of its range: the exact case, the rough one, and the error."""
    rng = random.Random(seed)
    for name, shape in SMOOTH.items():
        for _ in range(per_shape):
            case = placed("smooth", name, *shape, rng)
            error = case.range * 10 ** rng.uniform(-9, -4)
            yield case, roughen(case, error), error
