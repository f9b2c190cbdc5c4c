"""A record that a second person adds to, settings that are taken back, and sizes that are refused."""

import pexpect
import pytest

from revcomm import Auto, Noisy, Run

from .test_commands import folder, history, revcomm  # noqa: F401


def test_undo_at_the_prompt_takes_back_ones_own_line_and_not_anothers_reading():
    run = Run(Noisy(0, 10), journal="j")
    with pexpect.spawn("revcomm measure j", encoding="utf-8", timeout=60) as prompt:
        prompt.expect(r"\? ")
        prompt.sendline("41 42 43")
        prompt.expect(r"f = 43.*\? ")
        run.tell(7, 99)
        prompt.sendline("undo")
        prompt.expect(r"Added elsewhere: x = 7, f = 99.*\? ")
        prompt.sendline("undo")
        prompt.expect("no measurement to undo")
    assert history() == ((7, 99, None),)


def test_carry_on_clears_a_setting_and_mends_a_label():
    Run(Noisy(0, 10, xtol=0.1, seed=3), journal="j", labels={"x": "Tempreature", "x_unit": "K", "f": "Yield"})
    revcomm("carry-on", "j", "--clear", "xtol", "--clear", "x-unit", "--x-label", "Temperature")
    run = Run.open("j")
    assert run.method == Noisy(0, 10, seed=3) and run.labels == {"x": "Temperature", "f": "Yield"}
    assert "--lower is no setting" in revcomm("carry-on", "j", "--clear", "lower", status=2).stderr


def test_sizes_past_their_limits_are_refused():
    with pytest.raises(ValueError, match="10,000 at most"):
        Run(Auto(0, 1), workers=100_000)
    with pytest.raises(ValueError, match="200,000 points at most"):
        Auto(0, 1, scan=10**7, max_evals=10**8)
