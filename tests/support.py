"""What several test modules share."""

import math
import random
import re
import subprocess
import sys
from pathlib import Path

import revcomm
from revcomm import Auto, Cubic, Golden, QuadGolden, Quadratic

ROOT = Path(__file__).parents[1]
CLASSICAL = [Golden, Quadratic, Cubic, QuadGolden]
METHODS = [*CLASSICAL, Auto]


def bowl(x):
    return math.exp(x) - 5 * x


def bowl_slope(x):
    return math.exp(x) - 5


BOWL_MINIMIZER = math.log(5)


def solve(method, f, g=None, known=()):
    """Drive the bare protocol, and check on the way that no request is outside the interval.

    Only a method that finds out whether readings scatter may ask for a point again.
    """
    search, asked = method.search(known), [x for x, *_ in known]
    try:
        x = next(search)
        while True:
            assert type(x) is float and math.isfinite(x) and method.lower <= x <= method.upper
            assert x not in asked or method.finds_out or (method.heeds_failures and not math.isfinite(f(asked[-1])))
            asked.append(x)
            x = search.send((f(x), g(x)) if method.uses_slope else f(x))
    except StopIteration as done:
        result = done.value
    assert isinstance(result, revcomm.Result)
    assert result.nfev == len(asked) - len(known) <= method.max_evals
    return result


def answer(run, f=bowl, g=bowl_slope, times=math.inf, dial=float):
    """Answer a run's requests, each at the x that `dial` makes of it. Return the points told."""
    told = []
    while len(told) < times and not run.done:
        x = dial(run.ask())
        run.tell(x, f(x), g(x) if run.method.uses_slope else None)
        told.append(x)
        assert len(told) < 2000
    return told


def gaps(result, method):
    """The distances from the answer to the nearest evaluated point, or the bound, on each side."""
    xs = [observation.x for observation in result.history]
    left = max((x for x in xs if x < result.x), default=method.lower)
    right = min((x for x in xs if x > result.x), default=method.upper)
    return result.x - left, right - result.x


def python(code, *arguments, **options):
    """Start a Python process that can import this module. Its output is a pipe of text."""
    command = [
        sys.executable,
        "-c",
        f"from revcomm import Run, minimize; from tests.support import *\n{code}",
        *arguments,
    ]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, **options)


def asked(result):
    return [observation.x for observation in result.history]


def holds(result, x):
    return result.bracket[0] <= x <= result.bracket[1]


def scattered(f, sigma, seed=0):
    rng = random.Random(seed)
    return lambda x: f(x) + rng.gauss(0, sigma)


def limit_file_size(size):
    """For a new process, to which the disk then seems full."""
    import resource  # which Windows lacks

    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def code_blocks(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
