"""Driving a run with a program, until the run is over or a signal arrives."""

import signal
from collections.abc import Callable, Sequence

import trio

from ...result import Result
from ...run import Run
from ..asynchronous import minimize_async
from ..session import OnError
from .program import Attempt, Program
from .watchdog import Watchdog


class ProgramFailed(Exception):
    """The program gave no value for an x."""


def drive(
    program: Program, run: Run, retries: int, on_error: OnError, show: Callable[[Attempt], None], signals: Sequence[int]
) -> Result:
    """Evaluate until the run is over. However this ends, no process of the program's is left.

    Each attempt is shown as it ends. One of `signals` ends the programs, and then goes to its usual handler.
    """
    outcomes: list[Result | Exception | int] = []

    async def supervise() -> None:
        def end_with(outcome: Result | Exception | int) -> None:
            outcomes.append(outcome)
            nursery.cancel_scope.cancel()

        async def evaluate(x: float) -> float | tuple[float, ...]:
            try:
                attempt = await program.attempt(x, watchdog)
            except ValueError as error:  # says nothing about x, so it must not be recorded as a failure there
                end_with(error)
                await trio.sleep_forever()
            show(attempt)
            if attempt.fault:
                raise ProgramFailed("\n".join([attempt.fault, *attempt.last_words]))
            return attempt.values if program.gives_slope else attempt.values[0]

        async def search() -> None:
            jac = program.gives_slope
            try:
                end_with(
                    await minimize_async(evaluate, run, jac=jac, retries=retries, on_error=on_error, progress=True)
                )
            except Exception as error:
                end_with(error)

        with trio.open_signal_receiver(*signals) as arrivals:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(search)
                end_with(await anext(arrivals))

    with Watchdog() as watchdog:
        trio.run(supervise)
    if isinstance(outcome := outcomes[0], Exception):
        raise outcome
    if isinstance(outcome, int):
        signal.raise_signal(outcome)
    return run.result
