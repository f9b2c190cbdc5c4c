"""`plot`: a picture of a run, in a file."""

import io
import os
from pathlib import Path

import click

from . import wording
from .arguments import journal_argument, open_run


@click.command("plot")
@journal_argument
@click.option("-o", "--output", type=click.Path(), help="A .png, .svg or .pdf file. By default, FILE with .png.")
def plot_command(file: str, output: str | None) -> None:
    """Draw the measurements and the bracket."""
    run = open_run(file)
    picture = Path(output or Path(file).with_suffix(".png"))
    if picture.exists() and os.path.samefile(picture, file):
        raise ValueError(f"{picture} is the journal itself; name another file with -o")
    if (kind := picture.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise ValueError(f"the picture's name must end in .png, .svg or .pdf, but it is {picture}")

    from ..views.plot import matplotlib, plot

    drawn = io.BytesIO()  # so that a failure leaves an earlier picture as it was
    plot(run, matplotlib("figure").Figure()).savefig(drawn, format=kind, dpi=150)
    picture.write_bytes(drawn.getvalue())
    wording.say(f"Wrote {picture}")
