"""Sphinx's settings, and equations as MathML so that they need no script and no network."""

import inspect
from enum import Enum
from functools import cached_property
from typing import Any

from docutils import nodes  # type: ignore[import-untyped]
from math_core import LatexError, LatexToMathML
from numpy.typing import ArrayLike
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.typing import stringify_annotation

from hydrolab import __version__
from hydrolab._checks import FloatArray

project = html_title = "hydrolab"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
smartquotes = False  # it would turn --out into a dash
highlight_language = "none"

nb_execution_mode = "off"
nb_merge_streams = True
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_dmath_allow_labels = False
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # so that names may share a line
napoleon_use_rtype = False
default_role = "literal"

add_module_names = False
autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "inherited-members": "object, tuple, int, str, Enum, BaseException",
}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
maximum_signature_line_length = 90
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "navbar_persistent": [],
    "collapse_navbar": True,
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "search_bar_text": "Search the book",
}
html_static_path = ["static", "../templates/scores.css", "../templates/scores.js"]
html_css_files = ["scores.css", "book.css"]
html_js_files = ["download.js", "book.js", "scores.js"]
html_favicon = "static/icon.svg"
html_math_renderer = "mathml"
html_copy_source = html_use_index = html_domain_indices = False
html_show_copyright = False

_CONVERTER = LatexToMathML(annotation=True, fancy_error=False, allow_unreliable_rendering=True)


def _visit_maths(translator: Any, node: Any) -> None:
    block = isinstance(node, nodes.math_block)
    try:
        maths = _CONVERTER.convert_with_local_state(node.astext(), displaystyle=block)
    except LatexError as error:
        logging.getLogger(__name__).warning("bad equation: %s", error, location=node)
        maths = f'<code class="bad-equation">{translator.encode(node.astext())}</code>'
    translator.body.append(f'<span class="equation">{maths}</span>' if block else maths)
    raise nodes.SkipNode


def _docstring(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """List a module's constants here, since autodoc passes over those that it imported."""
    for each in obj.__all__ if what == "module" else ():
        if not callable(value := getattr(obj, each)):
            lines += ["", f".. py:data:: {each}", f"   :type: {type(value).__name__}"]
            lines += [f"   :value: {value!r}", ""] if len(repr(value)) < 200 else [""]


def _skip_fields(app: Sphinx, parent: str, name: str, member: Any, *_: Any) -> bool | None:
    """A class's signature lists its fields already, and a module's docstring its constants."""
    if parent == "module":
        return None if callable(member) else True
    shown = inspect.isfunction(member) or inspect.ismethod(member)
    shown |= isinstance(member, property | cached_property | classmethod | staticmethod | Enum)
    return None if shown else True


def _short_types(*arguments: Any) -> tuple[str | None, ...]:
    """The source's names for NumPy's array types, which expand to several lines."""
    texts = arguments[-2:]  # the signature, and what it returns
    for name, alias in (("ArrayLike", ArrayLike), ("FloatArray", FloatArray)):
        expanded = stringify_annotation(alias, "smart")
        texts = tuple(text and text.replace(expanded, name) for text in texts)
    return texts


def _hide_private_fields(app: Sphinx, tree: Any) -> None:
    for parameter in list(tree.findall(addnodes.desc_parameter)):
        if parameter.astext().startswith("_"):
            parameter.parent.remove(parameter)


def setup(app: Sphinx) -> None:
    renderer: Any = (_visit_maths, None)
    app.add_html_math_renderer("mathml", renderer, renderer)
    app.connect("doctree-read", _hide_private_fields)
    app.connect("autodoc-process-docstring", _docstring)
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("autodoc-process-signature", _short_types)
