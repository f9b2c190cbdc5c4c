"""The headings under which `--help` lists the commands, and the options of `run`."""

from collections.abc import Mapping

import click

_COMMANDS = {
    "Measure by hand": "new measure ask tell",
    "Share the work among clients": "claim release",
    "Let a program measure": "run stop",
    "See the results": "status plot report export",
    "Add to a run, mend it or change it": "import undo amend drop carry-on",
}
_OPTIONS = {
    "Where to search": "lower upper resolution choices log guess",
    "What to find, if not the minimum": "maximize target at_least at_most pass_fail find confirm skip_nan chance floor",
    "When to stop": "xtol ftol ftarget max_evals time_limit",
    "The program's files and output": "template output pattern workdir",
    "If the program fails": "timeout retries on_error retry_failed",
    "Several at once, and clusters": "workers rolling scheduler job_option no_wait",
    "Resuming": "as_before keep_values",
    "The method": "method repeatable scan noise seed step rtol gtol",
    "Labels": "x_label x_unit f_label f_unit",
}

Row = tuple[str, str]


class CommandsInSections(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        rows = {name: (name, each.get_short_help_str(limit=200)) for name, each in commands.items() if each}
        _write(formatter, rows, _COMMANDS, "Other commands")


class OptionsInSections(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        rows = {str(each.name): row for each in options if (row := each.get_help_record(ctx))}
        _write(formatter, rows, _OPTIONS, "Other options")


def _write(formatter: click.HelpFormatter, rows: dict[str, Row], sections: Mapping[str, str], rest: str) -> None:
    """What is in no section comes last, under the heading `rest`."""
    width = max(len(term) for term, _ in rows.values())
    placed = {title: [rows.pop(name) for name in names.split() if name in rows] for title, names in sections.items()}
    for title, section in (placed | {rest: list(rows.values())}).items():
        if section:
            with formatter.section(title):
                formatter.write_dl([(term.ljust(width), text) for term, text in section])
