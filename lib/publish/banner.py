"""A Sphinx extension: the banner on each page that shows, or leads to, the synthetic sample."""

from typing import Any

BANNER = (
    "<strong>Sample data.</strong> These results are for Sampleland, a synthetic country, "
    "and say nothing about any real one."
)


def setup(app: Any) -> dict[str, bool]:
    """`popbook_sample` maps each chapter to whether it ran on the sample."""
    app.add_config_value("popbook_sample", {}, "html")
    app.connect("html-page-context", _announce)
    return {"parallel_read_safe": True}


def _announce(app: Any, page: str, _template: str, context: dict[str, Any], _tree: Any) -> None:
    on_sample = app.config.popbook_sample
    if on_sample.get(page, any(on_sample.values())):
        context["theme_announcement"] = BANNER
