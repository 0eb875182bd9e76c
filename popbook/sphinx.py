"""The Sphinx extension that gives Jupyter Book each chapter as an executed page.

`popbook build` prepares the pages first, and names their folder in `popbook_folder`. Under plain
`jupyter-book build .` the extension prepares them itself.
"""

import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import SphinxError

from lib.errors import InputError
from popbook.chapters import Book, BuildError, relinked
from popbook.output import Output
from popbook.render import SITE

BANNER = (
    "<strong>Sample data.</strong> These results are for Sampleland, a synthetic country, "
    "and say nothing about any real one."
)
# These do not say that they allow pages to be read side by side.
_IDLE_WHILE_READING = {
    "sphinx-mathjax-offline",
    "sphinx_jupyterbook_latex",
    "sphinx_multitoc_numbering",
}
_PLOTLY = "plotly.min.js"
# The theme's <script src="_static/scripts/fontawesome.js"> is 1.5 MB. Its font has the same icons.
_ICON_SCRIPT = re.compile(rb"<script[^>]*fontawesome[^>]*></script>")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("popbook_folder", "", "")
    app.add_config_value("popbook_workers", 1, "")
    app.add_config_value("popbook_site", {}, "")
    app.connect("config-inited", _prepare)
    app.connect("builder-inited", _share_out)
    app.connect("env-get-outdated", lambda _app, env, *_: env.found_docs)  # the data may be new
    app.connect("source-read", _swap_in)
    app.connect("doctree-read", _find_files, priority=400)  # before Sphinx collects them
    app.connect("html-page-context", _dress, priority=400)  # before the theme makes its buttons
    app.connect("build-finished", _add_files)
    return {"parallel_read_safe": True}


def _prepare(app: Sphinx, config: Config) -> None:
    if not config.popbook_folder:
        from popbook import workflow

        config.popbook_folder = str(Path(app.doctreedir) / "popbook")
        try:
            workflow.prepare(Book(Path(app.srcdir)), Path(config.popbook_folder))
        except (InputError, BuildError) as error:
            raise SphinxError(str(error)) from None
        # `popbook build` shares the folder, but has the front page itself at the top.
        Path(app.outdir, "index.html").unlink(missing_ok=True)
        Output(Path(app.outdir).parent, "build").adopt()
    site = json.loads(Path(config.popbook_folder, SITE).read_text(encoding="utf-8"))
    config.popbook_site, config.myst_substitutions = site, site["substitutions"]
    # Nothing else is a page: not the library, nor a notebook that jupytext left beside its chapter.
    config.include_patterns = [top + file for file in site["files"] for top in ("", "book/")]
    config.exclude_patterns = [*config.exclude_patterns, ".*"]


def _share_out(app: Sphinx) -> None:
    """Sphinx's option -j, which Jupyter Book does not pass on."""
    app.parallel = max(app.parallel, app.config.popbook_workers)
    for name in _IDLE_WHILE_READING & app.extensions.keys():
        app.extensions[name].parallel_read_safe = True


def _swap_in(app: Sphinx, docname: str, source: list[str]) -> None:
    page = Path(app.config.popbook_folder, "pages", f"{Path(docname).name}.ipynb")
    if page.is_file():
        source[0] = page.read_text(encoding="utf-8")
    else:
        source[0] = relinked(source[0], app.config.popbook_site["files"])


def _find_files(app: Sphinx, doctree: nodes.document) -> None:
    """Pages name their figures and downloads as if those lay beside them."""
    here = Path(app.env.doc2path(app.env.docname)).parent
    for kind, key in ((nodes.image, "uri"), (addnodes.download_reference, "reftarget")):
        for node in doctree.findall(kind):
            if node[key].startswith(("figures/", "notebooks/", "results/")):
                prepared = Path(app.config.popbook_folder, node[key])
                node[key] = os.path.relpath(prepared, here) if prepared.is_file() else node[key]


def _dress(app: Sphinx, docname: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    """The banner on each page that shows, or leads to, the sample; and a chapter's own needs."""
    name, on_sample = Path(docname).name, app.config.popbook_site["sample"]
    if on_sample.get(name, any(on_sample.values())):
        context["theme_announcement"] = BANNER
    # On a chapter, the theme's download button is to offer the notebook.
    if f"{name}.py" in app.config.popbook_site["files"]:
        context.update(sourcename=f"{docname}.ipynb", page_source_suffix=".ipynb")
    if 'class="slider-chart"' in context.get("body", ""):
        app.add_js_file(_PLOTLY, loading_method="defer")
    if 'id="explorer"' in context.get("body", ""):
        app.add_css_file("explorer/page.css")
        for script in ("engine", "charts", "page", "data/index"):
            app.add_js_file(f"explorer/{script}.js", loading_method="defer")


def _add_files(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    for source in Path(app.outdir, "_sources").rglob("*.ipynb"):
        if (notebook := Path(app.config.popbook_folder, "notebooks", source.name)).is_file():
            shutil.copy(notebook, source)
    # Jupyter Book would load any script in the book's own _static on every page.
    if (explorer := Path(app.config.popbook_folder, "explorer")).is_dir():
        target = Path(app.outdir, "_static", "explorer")
        shutil.rmtree(target, ignore_errors=True)  # an earlier build may have had other countries
        shutil.copytree(explorer, target)
        for page in Path(app.outdir).rglob("explorer.html"):
            page.write_bytes(_ICON_SCRIPT.sub(b"", page.read_bytes()))
    if any(_PLOTLY.encode() in page.read_bytes() for page in Path(app.outdir).rglob("*.html")):
        from plotly.offline import get_plotlyjs

        Path(app.outdir, "_static", _PLOTLY).write_text(get_plotlyjs(), encoding="utf-8")
