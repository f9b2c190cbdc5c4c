"""`plot` and `report`: a run in a file, to look at or to hand over."""

import io
import os

import click

from ..views.account import Account
from ..views.plot import matplotlib, picture_for_a_page, plot
from ..views.report import report
from . import wording
from .arguments import journal_argument, open_run
from .output import output_path, write_whole


@click.command("plot")
@journal_argument
@click.option("-o", "--output", type=click.Path(), help="A .png, .svg or .pdf file. By default, FILE with .png.")
def plot_command(file: str, output: str | None) -> None:
    """Draw the measurements and the bracket."""
    run, path = open_run(file), output_path(output, file, (".png", ".svg", ".pdf"))

    picture = io.BytesIO()
    plot(run, matplotlib("figure").Figure()).savefig(picture, format=path.suffix.lower()[1:], dpi=150)
    write_whole(path, picture.getvalue())
    wording.say(f"Wrote {path}")


@click.command("report")
@journal_argument
@click.option("-o", "--output", type=click.Path(), help="An .html file. By default, FILE with .html.")
def report_command(file: str, output: str | None) -> None:
    """Write the whole run as one page, to send or to print.

    It has the answer, the plot, the settings and every measurement, and needs no other file.
    """
    account, path = Account.of(open_run(file)), output_path(output, file, (".html", ".htm"))
    try:
        picture = picture_for_a_page(account) if account.kept else None
    except ImportError as error:
        picture = None
        wording.note(f"Warning: the report has no plot, because {error}")
    write_whole(path, report(account, os.path.basename(file), picture).encode())
    wording.say(f"Wrote {path}")
