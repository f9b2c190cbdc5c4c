"""A run as one HTML page that needs no other file, and its short form for a notebook."""

import base64
import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from datetime import UTC, datetime
from importlib import resources
from pathlib import Path
from xml.etree.ElementTree import Element

from ..engine.mending import Measurement
from ..result import Result
from ..run import Run
from ..tables.numerals import extra_text, format_number
from . import words
from .account import Account
from .discretion import kind_of_error, last_part, without_errors, without_place
from .files import MARK, checked_path, write_whole
from .headline import headline
from .markup import Content, html, tag
from .outcome import outcome_of

_PHONE = "screen and (max-width: 600px)"  # as in report.css
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_IN_THE_GOAL = "maximize", "target", "at_least", "at_most", "find", "chance"
_TITLES = {"g": "Slope", "took": "Took", "batch": "Batch", "time": "Recorded", "remarks": "Remarks"}
_SETTINGS = {
    "confirm": "Failures needed",
    "guess": "First point",
    "xtol": "Tolerance on x",
    "rtol": "Relative tolerance on x",
    "ftol": "Tolerance on f",
    "gtol": "Tolerance on the slope",
    "ftarget": "Target for f",
    "max_evals": "Most evaluations",
    "resolution": "Steps of x",
    "choices": "Settings of x",
    "log": "Search in log x",
    "scan": "Points in the first scan",
    "noise": "Known noise",
    "step": "First step",
    "skip_nan": "Work around failed evaluations",
    "floor": "Least chance of a pass",
}


def report(run: Run | Result, path: str | os.PathLike[str]) -> None:
    """Write a run or a result as one HTML page, to send or to print. It needs no other file.

    The page has the answer, the plot, the settings and every measurement. A `Run` adds its labels and the history of
    its record, of which a `Result` knows nothing. Without Matplotlib there is a warning, and the plot is left out.
    The page holds no arguments, absolute paths or text of errors, and is no more readable than the run's journal.

    Args:
        run: What to report on.
        path: An .html file. An earlier report is replaced once the new one is complete. Any other file is refused.
    """
    from .plot import pictures_for_a_page  # NumPy is slow to import, and a notebook's short form needs none

    if not isinstance(run, Run | Result):
        raise TypeError(f"report takes a Run or a Result, not {type(run).__name__}")
    journal = run.journal if isinstance(run, Run) else None
    path = checked_path(Path(path), (".html", ".htm"), journal.path if journal else None)
    account, pictures = Account.of(run), None
    try:
        pictures = pictures_for_a_page(account) if account.kept else None
    except ImportError as error:
        warnings.warn(f"the report has no plot, because {error}", stacklevel=2)
    text = page(account, os.path.basename(journal.name) if journal else path.stem, pictures)
    write_whole(path, text.encode(), journal.path if journal else None)


def page(account: Account, name: str, pictures: tuple[bytes, bytes] | None) -> str:
    """The page for the run called `name`. The pictures are in SVG: one for a desk and one for a phone."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"Report on {name}"),
        tag("style", resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")),
    )
    body = tag(
        "body",
        tag("header", tag("p.source", name), tag("h1", headline(account)), _verdict(account)),
        *(tag("p.doubt", doubt) for doubt in words.doubts(account, account.wild)),
        _definitions("facts", _facts(account)),
        tag("p", assumed) if (assumed := words.assumptions(account)) else None,
        _figure(account, *pictures) if pictures else None,
        tag("section.together", tag("h2", "Settings"), _definitions("settings", _settings(account))),
        tag("section", tag("h2", "Measurements"), tag("p.aside", _tally(account)), _table(account)),
        tag("footer", f"{MARK} on {words.moment(datetime.now(UTC))}."),
    )
    return f"<!DOCTYPE html>\n{html(tag('html', head, body, lang='en'))}\n"


def short_form(source: Run | Result) -> str:
    """The answer alone. It takes its colours from the notebook, and asks MathJax to leave dollar signs alone."""
    account, left = Account.of(source), "text-align: left"
    rows = (
        tag("tr", tag("th", name, style=left), tag("td", text, style=left)) for name, text in _facts(account).items()
    )
    return html(
        tag(
            "div.tex2jax_ignore.mathjax_ignore",
            tag(
                "p",
                tag("strong", f"{words.standing(account)} ({account.result.status})."),
                f" {account.result.message}",
            ),
            tag("table", tag("tbody", *rows), style="margin-left: 0"),
            *(tag("p", doubt) for doubt in words.doubts(account, account.wild)),
        )
    )


def _verdict(account: Account) -> Element:
    badge = tag(f"strong.status.{outcome_of(account).tone}", words.standing(account))
    message = without_errors(account.result.message, (each.observation for each in account.measurements))
    return tag("p", badge, " ", message if account.kept else "")


def _facts(account: Account) -> dict[str, str]:
    return words.answer(account) | ({"Next": words.requests(account)} if account.pending else {})


def _definitions(kind: str, texts: Mapping[str, str]) -> Content:
    items = [tag("div", tag("dt", name), tag("dd", text)) for name, text in texts.items()]
    return tag(f"dl.{kind}", *items) if items else None


def _figure(account: Account, wide: bytes, narrow: bytes) -> Element:
    about = f"{words.caption(account.labels, 'f')} against {words.caption(account.labels, 'x')}"
    legend = "The points are numbered as in the table of measurements."
    return tag(
        "figure",
        tag("picture", tag("source", media=_PHONE, srcset=_inline(narrow)), tag("img", src=_inline(wide), alt=about)),
        tag("figcaption.aside", legend) if math.isfinite(account.result.fun) else None,
    )


def _inline(picture: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}"


def _settings(account: Account) -> dict[str, str]:
    method, labels = account.method, account.labels
    settings = {
        "Method": type(method).__name__,
        "Goal": words.goal(account),
        "Interval": words.quantity(labels, "x", f"{format_number(method.lower)} to {format_number(method.upper)}"),
    }
    for field in fields(method)[2:]:
        value = getattr(method, field.name)
        if isinstance(value, str | os.PathLike):  # of a user's own method, and perhaps a path or a key
            continue
        if field.name not in _IN_THE_GOAL and value is not None and (value or value != field.default):
            settings[_SETTINGS.get(field.name, field.name.capitalize())] = (
                "yes" if value is True else words.setting(value)
            )
    for name, value in words.own_settings(method).items():
        if isinstance(value, int | float):
            settings[name] = words.setting(value)
    if account.workers > 1:
        settings["Workers"] = f"{account.workers}, rolling" if account.rolling else str(account.workers)
    if account.recipe:
        settings["Program"] = last_part(account.recipe.command[0])
    return settings | {"Status": str(account.result.status)}


def _tally(account: Account) -> str:
    everything = account.measurements
    counts = {
        "imported": sum(measurement.imported for measurement in everything),
        **_kinds_of_value(account),
        "amended": sum(bool(words.corrections(measurement)) for measurement in everything),
        "dropped": len(everything) - len(account.kept),
    }
    among = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    if among:
        return f"{len(everything):,} in all, of which {among}."
    return f"{len(everything):,} in all." if everything else "None yet."


def _kinds_of_value(account: Account) -> dict[str, int]:
    fs = [measurement.observation.f for measurement in account.kept]
    if account.goal.is_pass_fail:
        return {"passed": fs.count(1), "failed": fs.count(0), "gave no result": sum(map(math.isnan, fs))}
    return {"failed": sum(map(math.isnan, fs))}


def _table(account: Account) -> Content:
    if not account.measurements:
        return None
    titles = words.titles(account) | _TITLES
    columns = {key: cells for key, cells in _columns(account).items() if any(cell.text or len(cell) for cell in cells)}
    for key in columns.keys() & {"x", "f", "g"}:
        _align_points(columns[key])
    head = tag("tr", *(tag(f"th.{key}", titles[key], scope="col") for key in columns))
    rows = zip(account.measurements, *columns.values(), strict=True)
    body = (tag(".".join(["tr", *words.marks(account, measurement)]), *cells) for measurement, *cells in rows)
    return tag("div.scrolls", tag("table", tag("thead", head), tag("tbody", *body)))


def _columns(account: Account) -> dict[str, list[Element]]:
    measurements = account.measurements
    rows = [words.figures(account, measurement) for measurement in measurements]
    return {key: [tag(f"td.{key}", row[key]) for row in rows] for key in rows[0]} | {
        "batch": [tag("td.batch", each.observation.batch) for each in measurements],
        "time": [tag("td.time", _time(each.time) if each.time else None) for each in measurements],
        "remarks": [tag("td.remarks", *_remarks(account, each)) for each in measurements],
    }


def _align_points(cells: list[Element]) -> None:
    """Pad the numbers of a column on the right, so that their decimal points stand in line."""
    decimals = [(cell, parts[1] or "") for cell in cells if (parts := re.fullmatch(r"-?\d+(\.\d+)?", cell.text or ""))]
    longest = max((len(tail) for _, tail in decimals), default=0)
    for cell, tail in decimals:
        if len(tail) < longest:
            cell.set("style", f"--pad: {longest - (len(tail) or 0.5)}ch")  # a point is half as wide as a digit


def _remarks(account: Account, measurement: Measurement) -> Iterator[Content]:
    observation = measurement.observation
    for mark in words.marks(account, measurement):
        yield from (tag(f"span.mark.{mark}", mark), " ")
    yield from _each("span.text", [observation.reason and kind_of_error(observation.reason), observation.note])
    extras = (f"{name}: {extra_text(without_place(value))}" for name, value in observation.extras.items())
    yield from _each("div.aside", ["; ".join(extras), measurement.folder and f"In {without_place(measurement.folder)}"])
    for amendment in words.corrections(measurement):
        was = words.described(account, amendment.before) + (f" ({note})" if (note := amendment.before.note) else "")
        yield tag("div.aside", "Until ", _time(amendment.time) if amendment.time else "amended", f": {was}")


def _each(name: str, texts: Iterable[str | None]) -> Iterator[Content]:
    for text in filter(None, texts):
        yield from (tag(name, text), " ")


def _time(time: datetime) -> Element:
    return tag("time", words.moment(time), datetime=time.isoformat())
