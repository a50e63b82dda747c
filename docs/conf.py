"""Settings for Sphinx. Build with `make docs`, which first gathers the pages in docs/_build/source."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import acolib

project = "acolib"
release = acolib.__version__

exclude_patterns = ["README.md"]  # index.md includes it

extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
    "scripts.site.offline",
]

myst_enable_extensions = ["amsmath", "dollarmath", "strikethrough"]
myst_dmath_double_inline = True  # as in Jupyter, $$ needs no blank line before it
myst_heading_anchors = 4
nb_execution_mode = "off"  # scripts/site/execution.py has done that
nb_merge_streams = True
nb_output_stderr = "remove"  # progress bars
nb_render_markdown_format = "myst"

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
autosummary_generate = False  # scripts/site/reference.py writes the pages
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "pydata_sphinx_theme"
html_title = f"acolib {release}"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
html_context = {"default_mode": "light"}  # the figures and the stills are drawn for a white page
html_sidebars = {"index": [], "glossary": [], "changelog": [], "notebooks/*": []}
html_theme_options = {"navbar_align": "left", "navbar_end": [], "secondary_sidebar_items": ["page-toc"]}
