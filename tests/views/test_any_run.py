"""Seeded random runs, of every kind and at every stage: what the views promise holds for all of them."""

import math
import random
import re

import pytest

from revcomm import Auto, Golden, Noisy, NoisyRoot, NoisyThreshold, Root, Run, Status, Threshold
from revcomm.views import words
from revcomm.views.account import Account
from revcomm.views.headline import headline
from revcomm.views.outcome import Tone, outcome_of
from revcomm.views.report import page


def random_run(kind, rng):
    scale = 10.0 ** rng.choice([0, 0, -9, 12])
    lower, upper, centre = scale, 9 * scale, rng.uniform(0, 10) * scale
    settings = {"xtol": rng.choice([0, 1e-3 * scale, 5 * scale]), "max_evals": rng.choice([3, 8, 40])}
    if kind is not Golden:
        axes = {}, {"log": True}, {"resolution": scale / 4}, {"choices": [k * scale for k in (1, 2.2, 4.7, 9)]}
        settings |= rng.choice(axes)
    if kind in (Auto, Root, Threshold) and rng.random() < 0.3:
        upper, settings["guess"] = math.inf, 3 * scale
    run = Run(kind(lower, upper, **settings))
    scatter, failures, goal = rng.choice([0, 0, 0.3]), rng.choice([0, 0, 0.2, 1]), run.method.sought
    for _ in range(
        rng.choice([0, 1, 3, 8, 20 if goal.is_crossing else 8] if run.method.takes_replicates else [0, 1, 3, 99, 99])
    ):
        if not run.done:
            f = (run.ask() - centre) / scale
            f = (f if goal.is_crossing else f * f) + rng.gauss(0, scatter)
            run.tell(run.ask(), math.nan if rng.random() < failures else f < 0 if goal.is_pass_fail else f)
    if rng.random() < 0.2:
        run.stop()
    return run


@pytest.mark.parametrize("kind", [Auto, Golden, Root, Threshold, Noisy, NoisyRoot, NoisyThreshold])
def test_only_a_tolerance_that_was_met_looks_like_a_success_and_the_shown_bracket_holds(kind):
    rng, tones = random.Random(0), set()
    for _ in range(20 if kind.takes_replicates is True else 60):
        account = Account.of(random_run(kind, rng))
        result, texts = account.result, [headline(account), words.so_far(account), *words.answer(account).values()]
        assert not re.search(r"\bnan\b|None|[{}]", " ".join(texts))
        tones.add(tone := outcome_of(account).tone)
        assert ('"status success"' in page(account, "j", None)) == (tone is Tone.SUCCESS)
        assert tone is not Tone.SUCCESS or result.status is Status.CONVERGED
        if account.has_a_bracket:
            x, left, right = map(float, account.shown)
            low, high = result.bracket
            assert left <= x <= right
            assert low == high or (left <= low and high <= right)
    assert len(tones) >= 3
