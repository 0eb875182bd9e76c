"""A chart with a slider, on a page that may be opened from `file://`.

The page holds the chart as JSON, and `book/_static/sliders.js` draws it with a local plotly.js.
"""

import json
from html import escape
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs

_SCRIPT = "_static/plotly.min.js"


def as_html(figure: dict[str, Any], alt: str) -> str:
    """The markup for a figure from `lib.plots.slider`."""
    data = json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c")  # no early </script>
    return (
        f'<script defer src="{_SCRIPT}"></script>'
        f'<div class="slider-chart" role="group" aria-label="{escape(alt)}">'
        f'<script type="application/json">{data}</script>'
        "<noscript>This chart needs JavaScript.</noscript></div>"
    )


def copy_script(html: Path) -> None:
    """Put the installed plotly.js beside the pages, if one of them asks for it.

    This follows the build, because Jupyter Book would load any script in `_static` on every page.
    """
    if any(_SCRIPT.encode() in page.read_bytes() for page in html.glob("*.html")):
        (html / _SCRIPT).write_text(get_plotlyjs(), encoding="utf-8")
