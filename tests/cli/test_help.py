"""`--help` lists everything once, under headings."""

import re

import click
from click.testing import CliRunner

from revcomm.cli import revcomm
from revcomm.cli.sections import OptionsInSections


def sections(command, *arguments):
    text = CliRunner().invoke(command, [*arguments, "--help"]).output
    found = re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.MULTILINE)
    return {title: re.findall(r"^  (\S+)", rows, re.MULTILINE) for title, rows in found}


def test_the_commands_are_listed_by_job():
    listed = sections(revcomm)
    del listed["Options"]
    assert listed["Measure by hand"] == ["new", "measure", "ask", "tell"]
    assert sorted(name for names in listed.values() for name in names) == sorted(revcomm.list_commands(None))


def test_the_options_of_run_are_listed_by_purpose():
    listed = sections(revcomm, "run")
    options = [each.opts[0] for each in revcomm.get_command(None, "run").params if isinstance(each, click.Option)]
    assert "--retries" in listed["If the program fails"]
    assert sorted(name for names in listed.values() for name in names) == sorted([*options, "-h,"])


def test_an_option_in_no_section_is_still_shown():
    command = OptionsInSections("try", params=[click.Option(["--novel"]), click.Option(["--lower"])])
    assert sections(command) == {"Where to search": ["--lower"], "Other options": ["--novel", "--help"]}
