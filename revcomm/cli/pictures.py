"""`plot` and `report`: a run in a file, to look at or to hand over."""

import io
from pathlib import Path

import click

from ..views.files import MARK, checked_path, write_whole
from ..views.plot import matplotlib, plot
from ..views.report import report
from . import wording
from .arguments import journal_argument, read_run


@click.command("plot")
@journal_argument
@click.option("-o", "--output", type=click.Path(), help="A .png, .svg or .pdf file. By default, FILE with .png.")
def plot_command(file: str, output: str | None) -> None:
    """Draw the measurements and the bracket."""
    run = read_run(file)
    path = checked_path(Path(output or Path(file).with_suffix(".png")), (".png", ".svg", ".pdf"), file)
    picture = io.BytesIO()
    figure = plot(run, matplotlib("figure").Figure())
    figure.savefig(picture, format=path.suffix.lower()[1:], dpi=150, metadata={"Creator": MARK})
    write_whole(path, picture.getvalue(), file)
    wording.say(f"Wrote {path}")


@click.command("report")
@journal_argument
@click.option("-o", "--output", type=click.Path(), help="An .html file. By default, FILE with .html.")
def report_command(file: str, output: str | None) -> None:
    """Write the whole run as one page, to send or to print.

    It has the answer, the plot, the settings and every measurement, and needs no other file. It leaves out a
    program's arguments, absolute paths and the text of errors.
    """
    run, path = read_run(file), output or Path(file).with_suffix(".html")
    report(run, path)
    wording.say(f"Wrote {path}")
