"""`plot`: a picture of a run, in a file."""

import io

import click

from . import wording
from .arguments import journal_argument, open_run
from .output import output_path, write_whole


@click.command("plot")
@journal_argument
@click.option("-o", "--output", type=click.Path(), help="A .png, .svg or .pdf file. By default, FILE with .png.")
def plot_command(file: str, output: str | None) -> None:
    """Draw the measurements and the bracket."""
    run, path = open_run(file), output_path(output, file, (".png", ".svg", ".pdf"))

    from ..views.plot import matplotlib, plot

    picture = io.BytesIO()
    plot(run, matplotlib("figure").Figure()).savefig(picture, format=path.suffix.lower()[1:], dpi=150)
    write_whole(path, picture.getvalue())
    wording.say(f"Wrote {path}")
