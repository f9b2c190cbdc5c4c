"""Extras and batches: what is taken, what is refused, and what keeps them."""

import json
import math
import pickle
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from decimal import Decimal
from pathlib import PurePosixPath

import numpy as np
import pytest

from revcomm import Auto, Reading, Run, minimize

from ..support import bowl

GIVEN_AND_KEPT = [
    (np.float32(0.5), 0.5),
    (np.longdouble(0.5), 0.5),
    (np.int64(7), 7),
    (np.True_, True),
    (np.str_("a"), "a"),
    (np.arange(4).reshape(2, 2), [[0, 1], [2, 3]]),
    (np.datetime64("2026-03-01T00:00:00.000000000"), "2026-03-01T00:00:00.000000000"),
    (PurePosixPath("models/m7.pt"), "models/m7.pt"),
    (date(2026, 3, 1), "2026-03-01"),
    (Decimal("1.5"), 1.5),
    (math.nan, "NaN"),
    ((1, None, {2: -math.inf}), [1, None, {"2": "-Infinity"}]),
    (2**70, 2**70),
    ("é\udcff\n" * 400, "é\udcff\n" * 400),
    ([[[[[[[[1]]]]]]]], [[[[[[[[1]]]]]]]]),
]
ENDLESS = []
ENDLESS.append(ENDLESS)
BAD = [
    ({"model": object()}, "'model' cannot be kept: JSON has no form for a value of the type object"),
    ({"blob": b"\0"}, "type bytes"),
    ({"log": "x" * 2000}, "2,000 characters"),
    ({"weights": np.zeros((1000, 1000))}, "2,000 characters"),
    ({"loop": ENDLESS}, "nested more than 8 deep"),
    ({1: 2}, "its name is not text"),
    ("m7.pt", "must be a dict"),
]


def copies(run):
    saved = json.loads(json.dumps(run.state(), allow_nan=False))
    return run, Run.open(run.journal.path), Run.from_state(saved), pickle.loads(pickle.dumps(run))


@pytest.mark.parametrize(("given", "kept"), GIVEN_AND_KEPT, ids=range(len(GIVEN_AND_KEPT)))
def test_an_extra_is_the_same_plain_value_before_and_after_a_resume(given, kept, tmp_path):
    run = Run(Auto(0, 5), journal=tmp_path / "j")
    run.tell(1, 2, extras={"it": given})
    assert {repr(each.result.extras) for each in copies(run)} == {repr({"it": kept})}


@pytest.mark.parametrize(("extras", "cause"), BAD)
def test_tell_refuses_a_bad_extra_with_its_cause(extras, cause):
    run = Run(Auto(0, 5))
    with pytest.raises(ValueError, match=cause):
        run.tell(1, 2, extras=extras)
    assert not run.measurements


@pytest.mark.parametrize(("extras", "cause"), BAD)
def test_a_bad_extra_from_f_never_loses_its_value(extras, cause):
    with pytest.warns(UserWarning, match=cause):
        result = minimize(lambda x: Reading(bowl(x), extras=extras), Auto(0, 5, max_evals=2))
    assert result.nfev == 2 and all(o.f == bowl(o.x) and cause in o.note and not o.extras for o in result.history)


def with_a_lock(x):
    return Reading(bowl(x), extras={"lock": threading.Lock(), "epochs": 7})


def test_an_extra_that_does_not_pickle_does_not_lose_the_value_of_another_process():
    with ProcessPoolExecutor(1) as pool, pytest.warns(UserWarning, match="'lock' cannot be kept"):
        result = minimize(with_a_lock, Auto(0, 5, max_evals=1), executor=pool)
    assert result.fun == bowl(result.x) and result.extras == {"epochs": 7}


def test_the_good_extras_of_a_reading_are_kept_even_where_warnings_are_errors():
    run = Run(Auto(0, 5))
    with warnings.catch_warnings(action="error"):
        run.tell(1, Reading(2, extras={"net": object(), "epochs": 7, "rig": 1}), extras={"rig": 2}, note="warm")
    [observation] = run.result.history
    assert observation.extras == {"epochs": 7, "rig": 2} and observation.note.startswith("warm; the extra 'net'")


def test_the_result_has_the_extras_of_the_answer_though_f_reuses_its_dict():
    extras = {"at": []}

    def f(x):
        extras["at"][:] = [x]
        return Reading(bowl(x), extras=extras)

    result = minimize(f, (0, 5))
    assert result.extras == {"at": [result.x]} and minimize(bowl, (0, 5)).extras == {}


def test_extras_and_batches_outlive_mending(tmp_path):
    run = Run(Auto(0, 5), journal=tmp_path / "j")
    for x in 1, 2, 3:
        run.tell(x, bowl(x), batch="plate 1", extras={"well": x})
    run.amend(run.measurements[0], f=math.nan)
    run.amend(run.measurements[0], x=1.5, f=-9)
    run.amend(run.measurements[1], batch="plate 2", extras={"by": "Ada"})
    run.drop(run.measurements[2])
    run.carry_on(xtol=0.1)
    for each in copies(run):
        kept = [(m.observation.batch, m.observation.extras) for m in each.measurements]
        assert kept == [("plate 1", {"well": 1}), ("plate 2", {"well": 2, "by": "Ada"}), ("plate 1", {"well": 3})]
        assert each.result.extras == {"well": 1}
    assert Run(Auto(0, 5), known=run.result.history).result.extras == {"well": 1}
