"""The generator under the real frameworks. Optimas and Xopt are heavy, and come with the `frameworks` extra."""

import math
import subprocess
import sys
from importlib.util import find_spec

import pytest

from revcomm import Run

PROBLEM = """
import math, time

from gest_api.vocs import VOCS

from revcomm.integrations.gest import RevcommGenerator

vocs = VOCS(variables={"x": [-2, 4]}, objectives={"f": "MINIMIZE"})


def simulate(point):
    time.sleep(0.01 * (point["x"] * 1e7 % 5))
    if point["x"] < 0:
        raise ArithmeticError("the mesh failed")
    return {"f": math.exp(point["x"]) - 5 * point["x"]}
"""

LIBENSEMBLE = """
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs


def forgiving(point):
    return simulate(point) if point["x"] >= 0 else {"f": math.nan}


if __name__ == "__main__":
    generator = RevcommGenerator(vocs, journal="run.jsonl")
    Ensemble(
        libE_specs=LibeSpecs(comms="local", nworkers=3, gen_on_manager=True, final_gen_send=True),
        sim_specs=SimSpecs(simulator=forgiving, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=3),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens, user={"async_return": IS_ASYNC}),
        exit_criteria=ExitCriteria(sim_max=60),
    ).run()
"""

OPTIMAS = """
from optimas.evaluators import FunctionEvaluator
from optimas.explorations import Exploration
from optimas.generators import ExternalGenerator


def evaluate(point, results):
    results["f"] = simulate(point)["f"] if point["x"] >= 0 else math.nan


if __name__ == "__main__":
    generator = ExternalGenerator(ext_gen=RevcommGenerator(vocs, journal="run.jsonl"), vocs=vocs)
    Exploration(generator, FunctionEvaluator(evaluate), max_evals=60, sim_workers=3, run_async=IS_ASYNC).run()
"""

XOPT = """
from concurrent.futures import ThreadPoolExecutor

from xopt import Evaluator, Xopt

evaluator = Evaluator(function=simulate, executor=ThreadPoolExecutor(3), max_workers=3)
generator = RevcommGenerator(vocs, journal="run.jsonl")
xopt = Xopt(generator=generator, evaluator=evaluator, strict=False)
while not generator.run.done:
    xopt.step()
assert len(xopt.data) == generator.run.result.nfev <= 60
"""

STUDIES = {"libensemble": LIBENSEMBLE, "optimas": OPTIMAS, "xopt": XOPT}


@pytest.mark.parametrize(
    ("package", "is_async"), [*((package, False) for package in STUDIES), ("libensemble", True), ("optimas", True)]
)
@pytest.mark.posix
def test_a_framework_drives_it_past_a_failed_trial(package, is_async, tmp_path):
    if not find_spec(package):
        pytest.skip(f"{package} is not installed")
    # In a process of its own, because these fork and set up logging for good.
    (tmp_path / "study.py").write_text(f"IS_ASYNC = {is_async}\n{PROBLEM}{STUDIES[package]}")
    subprocess.run([sys.executable, "study.py"], cwd=tmp_path, check=True, timeout=240)
    result = Run.open(tmp_path / "run.jsonl").result
    assert result.success and result.x == pytest.approx(math.log(5), abs=2e-6)
    assert any(math.isnan(o.f) for o in result.history) and (package == "xopt" or result.nfev == 60)
