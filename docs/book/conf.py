"""Sphinx's settings for `make book`, which shows the notebooks' committed outputs."""

import re
from typing import Any

project = html_title = "gvmlib"
copyright = "the gvmlib contributors"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["docs/book/contents.md"]
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_copy_source = False

nb_execution_mode = "off"
nb_render_image_options = {"alt": "A figure, which the caption below describes."}
nb_code_prompt_show = "Show the code that checks or draws this"  # for hide-cell and hide-input
nb_code_prompt_hide = "Hide the code"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
suppress_warnings = [
    "misc.highlighting_failure",
    "ref.python",  # gvmlib.paper has a Fit too; elsewhere the name rightly links to gvmlib.Fit
]

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False


def link_to_the_page_of_paper_py(_app: Any, _name: str, source: list[str]) -> None:
    """Send a link to the file paper.py to its page. Sphinx would only offer a download."""
    source[0] = re.sub(r"\]\((\.\./)*gvmlib/paper\.py\)", "](/docs/book/paper.md)", source[0])


def setup(app: Any) -> None:
    app.connect("source-read", link_to_the_page_of_paper_py)
