"""Sphinx settings. Build with ``sphinx-build -W docs docs/_build``."""

import rcarma_sm

project = "rcarma_sm"
author = "The rcarma_sm developers"
copyright = "2026, the rcarma_sm developers"
release = rcarma_sm.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.mathjax"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
exclude_patterns = ["_build"]
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = False  # or parameters that share a description would each repeat it
html_theme = "furo"
html_title = "rcarma_sm"
