"""The `revcomm` command. Each call opens the journal, does one thing and exits.

Answers go to standard output and all else to standard error. A mistake gets one line, never a traceback.
"""

import io
import os
import signal
import sys
import warnings
from importlib import import_module
from types import FrameType
from typing import NoReturn

import click

from ..core.phrases import spelling
from .exits import MISTAKE, Interrupted, interrupting_signals
from .sections import CommandsInSections
from .wording import explain, note, spell

# Each module is loaded only for its own commands, so that ask and tell start quickly.
_MODULES = {
    "new": "settings",
    "ask": "ask_tell",
    "tell": "ask_tell",
    "claim": "ask_tell",
    "release": "ask_tell",
    "undo": "ask_tell",
    "amend": "mend",
    "drop": "mend",
    "measure": "measure",
    "run": "run",
    "stop": "stop",
    "status": "status",
    "carry-on": "settings",
    "import": "transfer",
    "export": "transfer",
    "plot": "pictures",
    "report": "pictures",
}


class _Commands(CommandsInSections):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f"{__name__}.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, f"{cmd_name.replace('-', '_')}_command")
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="revcomm", message="revcomm %(version)s")
def revcomm() -> None:
    """Find the best setting of one variable in as few measurements as possible.

    FILE is the run's journal, which keeps its settings and every measurement. Begin with new, then ask and
    tell, or measure. Or let run call a program for you.
    """


def main() -> NoReturn:
    _prepare_streams()
    spelling.set(spell)
    warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
    for number in interrupting_signals():
        signal.signal(number, _interrupt)
    try:
        # On Windows, click would take a note or a pattern with * in it for a list of files.
        status = revcomm.main(prog_name="revcomm", standalone_mode=False, windows_expand_args=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = error.exit_code
    except click.UsageError as error:
        note(f"Error: {error.format_message()} See '{error.ctx.command_path if error.ctx else 'revcomm'} --help'.")
        status = error.exit_code
    except Interrupted as interruption:
        note("Interrupted. Every recorded measurement is in the journal.")
        status = interruption.status
    except (ValueError, OSError, RuntimeError, ImportError) as error:
        note(f"Error: {explain(error)}")
        status = MISTAKE
    sys.exit(status)


def _interrupt(number: int, _: FrameType | None) -> NoReturn:
    raise Interrupted(number)


def _prepare_streams() -> None:
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label must not fail in a narrow locale
