"""The site. `sphinx-build -W docs docs/_build` builds it, and needs no network."""

import re
from importlib import metadata

from numpy.typing import ArrayLike
from sphinx.util.typing import stringify_annotation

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
autodoc_typehints = "signature"
napoleon_use_ivar = True
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 80  # a longer signature gets a line for each argument
toc_object_entries = False  # each entry has a heading

html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False


def keep_signs(app, what, name, subject, options, lines):
    """In a docstring, |x| and *args mean what they say, where reStructuredText would see markup."""
    lines[:] = [re.sub(r"(`[^`]*`)|[|*]", lambda found: found[1] or "\\" + found[0], line) for line in lines]


def shorten_types(app, what, name, subject, options, signature, returned):
    """Show a type as the source has it, where Sphinx would spell NumPy's aliases out, and bracket an ellipsis."""

    def shortened(text):
        if text:
            text = text.replace(stringify_annotation(ArrayLike, "smart"), "ArrayLike").replace("[[...],", "[...,")
            return re.sub(r"[\w.~]*ndarray\[tuple\[[^]]*\], [\w.~]*dtype\[([^]]*)\]\]", r"NDArray[\1]", text)

    return shortened(signature), shortened(returned)


def skip_internals(app, what, name, subject, skip, options):
    return True if re.search(r"This is for (the search|the views|`Run|revcomm itself)", subject.__doc__ or "") else None


def setup(app):
    app.connect("autodoc-process-signature", shorten_types)
    app.connect("autodoc-skip-member", skip_internals)
    app.connect("autodoc-process-docstring", keep_signs, priority=400)  # before Napoleon adds its own markup
