"""The live line that `progress=True` shows on standard error, or in a notebook's cell."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from ..result import Result
from ..run import Run
from . import words
from .account import Account, possible_gain


@contextmanager
def progress_display(run: Run) -> Iterator[list[Callable[[Result], object]]]:
    """Give the callbacks that keep the display up to date: none, if nobody is there to see it."""
    from rich.console import Console  # slow to import
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if console.is_jupyter:  # rich's live display would need ipywidgets
        notebook = import_module("IPython.display")
        cell = notebook.display(notebook.Pretty(_summary(run, run.result)), display_id=True)
        yield [lambda result: cell.update(notebook.Pretty(_summary(run, result)))]
        return
    if not console.file.isatty():
        yield []
        return
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, redirect_stdout=False, refresh_per_second=4) as display:
        task = display.add_task(_summary(run, run.result), total=None)
        yield [lambda result: display.update(task, description=_summary(run, result), refresh=True)]


def _summary(run: Run, result: Result) -> str:
    line = words.so_far(Account.of(result))
    if (gain := possible_gain(run, result)) is None:
        return line
    return f"{line}; can gain {words.printable(words.gain(run.labels, gain, run.method.maximize))}"
