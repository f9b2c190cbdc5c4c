"""The site. `sphinx-build -W docs docs/_build` builds it, and needs no network."""

import re
from importlib import metadata

project = "revcomm"
release = metadata.version(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
highlight_language = "none"
smartquotes_action = "D"  # dashes, as in a list of arguments, but quotes stay as they are typed
myst_heading_anchors = 4  # GitHub's, so that a link works both there and here

default_role = "py:obj"  # in a docstring, `Auto` is a link and `xtol` is code
add_module_names = False
autodoc_default_options = {"members": True}
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
napoleon_use_ivar = True
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False


def keep_signs(app, what, name, subject, options, lines):
    """In a docstring, |x| and *args mean what they say, where reStructuredText would see markup."""
    lines[:] = [re.sub(r"(`[^`]*`)|[|*]", lambda found: found[1] or "\\" + found[0], line) for line in lines]


def skip_internals(app, what, name, subject, skip, options):
    return True if "This is for the search" in (subject.__doc__ or "") else None


def setup(app):
    app.connect("autodoc-skip-member", skip_internals)
    app.connect("autodoc-process-docstring", keep_signs, priority=400)  # before Napoleon adds its own markup
