"""A run as one HTML page that needs no other file, and its short form for a notebook."""

import base64
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from datetime import UTC, datetime
from importlib import resources
from xml.etree.ElementTree import Element

from ..journal.mending import Measurement
from ..result import Result, Status
from ..run import Run
from ..tables.numerals import format_number
from . import words
from .account import UNFINISHED, Account
from .markup import Content, html, tag

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_IN_THE_GOAL = "maximize", "target", "at_least", "at_most", "find"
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
    "step": "First stride",
}


def report(account: Account, name: str, picture: bytes | None) -> str:
    """The page for the run called `name`, with a picture in SVG if there is one."""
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
        tag("header", tag("p.source", name), tag("h1", *_headline(account)), _verdict(account.result)),
        *(tag("p.doubt", doubt) for doubt in words.doubts(account, account.wild)),
        _definitions("answer", _facts(account)),
        _figure(account, picture) if picture else None,
        tag("section.together", tag("h2", "Settings"), _definitions("settings", _settings(account))),
        tag("section", tag("h2", "Measurements"), tag("p.aside", _tally(account)), _table(account)),
        tag("footer", f"Written by revcomm on {words.moment(datetime.now(UTC))}."),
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
            tag("p", tag("strong", f"{words.progress(account.result)}."), f" {account.result.message}"),
            tag("table", tag("tbody", *rows), style="margin-left: 0"),
            *(tag("p", doubt) for doubt in words.doubts(account, account.wild)),
        )
    )


def _headline(account: Account) -> list[Content]:
    """The answer in a sentence that claims no more than the status does."""
    result, name = account.result, account.labels.get("f") or "f"
    extreme, place = account.goal.extreme, tag("span.place", words.place(account))
    if account.goal.is_crossing and account.kept:
        sought = words.goal(account)
        if result.success:
            return [f"{sought[0].upper()}{sought[1:]}: ", place]
        return [f"Unfinished: seeking {sought}" if result.status in UNFINISHED else f"Not found: {sought}"]
    if account.best and account.best.number in account.wild:
        return [f"In doubt: the {extreme} reading, at ", place, ", looks wild"]
    if result.success and _meets_its_target(account):
        return [f"{name} meets its target at ", place]
    if result.success:
        return [
            f"{name} is estimated to be {extreme} at " if account.is_estimate else f"{name} is {extreme} at ",
            place,
        ]
    if not account.kept:
        return ["Nothing has been measured yet"]
    if result.status in UNFINISHED and not math.isnan(result.x):
        return [f"Unfinished: so far, {name} {'seems' if account.is_estimate else 'is'} {extreme} at ", place]
    return [f"No {'maximum' if account.method.maximize else 'minimum'} of {name} has been found"]


def _meets_its_target(account: Account) -> bool:
    target, f = account.goal.good_enough, account.result.fun
    return target is not None and (f >= target if account.method.maximize else f <= target)


def _verdict(result: Result) -> Element:
    kind = "success" if result.success else "running" if result.status is Status.RUNNING else "failure"
    return tag("p", tag(f"strong.status.{kind}", words.progress(result)), " ", result.message if result.history else "")


def _facts(account: Account) -> dict[str, str]:
    return words.answer(account) | ({"Next": words.requests(account)} if account.pending else {})


def _definitions(kind: str, texts: Mapping[str, str]) -> Content:
    items = [tag("div", tag("dt", name), tag("dd", text)) for name, text in texts.items()]
    return tag(f"dl.{kind}", *items) if items else None


def _figure(account: Account, picture: bytes) -> Element:
    about = f"{words.caption(account.labels, 'f')} against {words.caption(account.labels, 'x')}"
    legend = "The points are numbered as in the table of measurements."
    return tag(
        "figure",
        tag("img", src=f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}", alt=about),
        tag("figcaption.aside", legend) if math.isfinite(account.result.fun) else None,
    )


def _settings(account: Account) -> dict[str, str]:
    method, labels = account.method, account.labels
    settings = {
        "Method": type(method).__name__,
        "Goal": words.goal(account),
        "Interval": words.quantity(labels, "x", f"{format_number(method.lower)} to {format_number(method.upper)}"),
    }
    for field in fields(method)[2:]:
        value = getattr(method, field.name)
        if field.name not in _IN_THE_GOAL and value is not None and (value or value != field.default):
            settings[_SETTINGS.get(field.name, field.name.capitalize())] = (
                "yes" if value is True else words.setting(value)
            )
    if account.workers > 1:
        settings["Workers"] = f"{account.workers}, rolling" if account.rolling else str(account.workers)
    return settings | words.program(account)


def _tally(account: Account) -> str:
    everything = account.measurements
    counts = {
        "imported": sum(measurement.imported for measurement in everything),
        "failed": sum(math.isnan(measurement.observation.f) for measurement in everything),
        "amended": sum(bool(words.corrections(measurement)) for measurement in everything),
        "dropped": len(everything) - len(account.kept),
    }
    among = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    if among:
        return f"{len(everything):,} in all, of which {among}."
    return f"{len(everything):,} in all." if everything else "None yet."


def _table(account: Account) -> Content:
    if not account.measurements:
        return None
    titles = words.titles(account) | {"g": "Slope", "took": "Took", "time": "Recorded", "remarks": "Remarks"}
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
    yield from _each("span.text", [observation.reason, observation.note])
    yield from _each("div.aside", [measurement.folder and f"In {measurement.folder}"])
    for amendment in words.corrections(measurement):
        was = words.described(account, amendment.before) + (f" ({note})" if (note := amendment.before.note) else "")
        yield tag("div.aside", "Until ", _time(amendment.time) if amendment.time else "amended", f": {was}")


def _each(name: str, texts: Iterable[str | None]) -> Iterator[Content]:
    for text in filter(None, texts):
        yield from (tag(name, text), " ")


def _time(time: datetime) -> Element:
    return tag("time", words.moment(time), datetime=time.isoformat())
