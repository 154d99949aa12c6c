"""Sphinx's settings. The site holds the notebooks as `make figures` has executed them, and needs no network."""

import re
import shutil
from pathlib import Path

import nbformat
from docutils.nodes import SkipNode
from latex2mathml.converter import convert

DOCS = Path(__file__).parent
EXECUTED = DOCS.parent / "figures" / "executed"

project = "crewlab"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
autodoc_typehints = "none"  # each docstring says what its arguments are, in words
autodoc_member_order = "bysource"
napoleon_use_ivar = True
default_role = "code"
toc_object_entries_show_parents = "hide"
nb_merge_streams = True
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
html_theme, html_title = "furo", "crewlab"
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"


def copy_notebooks(_app) -> None:
    """A panel needs a live kernel, so the site has a note in its place. Plotly's charts are kept as HTML."""
    if not EXECUTED.is_dir():
        raise SystemExit("The executed notebooks are missing; run `crewlab figures` first.")
    shutil.rmtree(DOCS / "notebooks", ignore_errors=True)
    (DOCS / "notebooks").mkdir()
    for path in EXECUTED.glob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        notebook.metadata.pop("widgets", None)
        notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", ())]
        for cell in (cell for cell in notebook.cells if cell.get("outputs")):
            cell.outputs = [output for output in map(without_progress, cell.outputs) if output.get("text") != ""]
        for output in (output for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output):
            output.data.pop("application/vnd.plotly.v1+json", None)
            if "application/vnd.jupyter.widget-view+json" in output.data:
                output.data = {"text/plain": "The panel appears here when you run the notebook in JupyterLab."}
            if "text/html" in output.data:
                output.data["text/html"] = re.sub(
                    r"<script[^>]*(src=|>import )\"https:.*?</script>", "", output.data["text/html"]
                )
        nbformat.write(notebook, DOCS / "notebooks" / path.name)


def without_progress(output):
    """A progress bar writes each of its states after a carriage return, and nothing else does."""
    if output.output_type == "stream":
        output.text = re.sub(r"\r[^\r\n]*(?=\r|$)|\r", "", output.text)
    return output


def link_within_the_site(_app, _name, source) -> None:
    """The pages link to files of the checkout. Notebooks are in the site, and the other links become plain words."""
    text = source[0].replace("](../notebooks/", "](notebooks/")
    source[0] = re.sub(r"(?<!!)\[([^]]+)\]\(\.\./[^)]+\)", r"\1", text)


def keep_formulas_as_typed(_app, what, name, _item, _options, lines) -> None:
    """A builder's docstring has formulas in plain text, whose bars, stars and columns are not markup."""
    if what == "function" and name.startswith("crewlab.models.") and lines:
        lines[:] = [".. code-block:: text", "", *(f"   {line}" for line in lines), ""]


def skip_numbered_fields(_app, _what, _name, item, skip, _options) -> bool:
    """The fields of a named tuple are in its signature, and their docstrings only count them."""
    return skip or str(item.__doc__).startswith("Alias for field number")


def write_mathml(display):
    """Browsers draw MathML themselves, whereas MathJax would be fetched from the network."""

    def visit(translator, node):
        translator.body.append(convert(node.astext(), display=display))
        raise SkipNode

    return visit, None


def setup(app) -> None:
    app.add_html_math_renderer("mathml", write_mathml("inline"), write_mathml("block"))
    app.connect("builder-inited", copy_notebooks)
    app.connect("autodoc-process-docstring", keep_formulas_as_typed, priority=400)  # before napoleon
    app.connect("autodoc-skip-member", skip_numbered_fields)
    app.connect("source-read", link_within_the_site)
