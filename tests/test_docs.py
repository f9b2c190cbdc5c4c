"""The manual's Python and the examples run as they are, and the manual's links lead somewhere."""

import re
import subprocess
import sys

import pytest

from .support import ROOT, code_blocks

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def run(script, folder):
    done = subprocess.run(
        [sys.executable, "-Xutf8", script], cwd=folder, capture_output=True, encoding="utf-8", timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page)], ids=lambda page: page.name)
def test_a_pages_code_runs_in_order(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(code_blocks(page)), encoding="utf-8")
    printed = run("page.py", tmp_path)
    if page.name in ("index.md", "tutorial.md"):
        assert printed == "".join(code_blocks(page, "text"))


def test_the_methods_that_the_manual_writes_pass_a_strict_type_check(tmp_path):
    (tmp_path / "page.py").write_text("\n".join(code_blocks(ROOT / "docs/protocol.md")), encoding="utf-8")
    only_revcomm = "--follow-imports=silent", "--no-site-packages", "--ignore-missing-imports"  # the others take long
    mypy = [sys.executable, "-m", "mypy", "--strict", *only_revcomm, tmp_path / "page.py"]
    done = subprocess.run(mypy, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda example: example.name)
def test_an_example_runs(example, tmp_path):
    assert run(example, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
