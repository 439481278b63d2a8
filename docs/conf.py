"""Sphinx's settings for `make docs`.

The source folder is the whole repository, so the README is the home page where it stands, and a
link between two pages is the same here as on GitHub.
"""

import sys
from importlib import import_module
from pathlib import Path
from typing import NewType

DOCS = Path(__file__).parent
sys.path[:0] = [str(DOCS / "_extensions"), str(DOCS.parent)]

# Autodoc spells a type alias out, which for ArrayLike takes three lines. A NewType keeps its name.
ALIASES = {
    "numpy.typing": ["ArrayLike"],
    "bandits.typing": ["Bools", "Floats", "Ints", "Seed", "Sparse"],
}
for module_name, names in ALIASES.items():
    module = import_module(module_name)
    for name in names:
        named = NewType(name, getattr(module, name))
        named.__module__ = module_name
        setattr(module, name, named)

project = html_title = "traitlattice"
release = import_module("traitlattice").__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "reference_pages",
    "repository_pages",
]

root_doc = "README"
include_patterns = ["*.md", "docs/**", "examples/**.md", "benchmarks/**.md"]
exclude_patterns = [".*", "build"]

# The sidebar, by heading. A page that is missing here fails the build.
navigation = {
    "Start": ["docs/choosing", "docs/glossary"],
    "Guides": [
        "docs/guides/pick-a-tree",
        "docs/guides/tune",
        "docs/guides/clicks",
        "docs/guides/other-languages",
        "docs/guides/research",
    ],
    "Look up": [
        "docs/spec",
        "docs/files",
        "docs/ranking",
        "docs/simulating",
        "docs/live",
        "docs/commands",
        "docs/testing",
        "examples/README",
    ],
    "How it works": ["docs/learners", "docs/method", "CONTRIBUTING"],
    "Results": ["docs/results/*"],
    "Reference": ["docs/reference/commands", "docs/reference/python"],
}

smartquotes_action = "D"  # dashes only, since a curled quote cannot be pasted into code
myst_heading_anchors = 6  # with the names that GitHub gives them
myst_enable_extensions = ["html_image", "strikethrough"]

default_role = "py:obj"  # a name in backticks links to its entry, if it has one
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autosummary_generate = False
napoleon_numpy_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_domain_indices = False
templates_path = ["_extensions"]
copybutton_prompt_text = r"\$ |>>> |\.\.\. "
copybutton_prompt_is_regexp = True
copybutton_line_continuation_character = "\\"
