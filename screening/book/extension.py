"""A Sphinx extension that fits Jupyter Book to this book."""

from typing import Any

import screening


def setup(app: Any) -> None:
    app.connect("config-inited", _give_version)
    app.connect("html-page-context", _drop_thebe, priority=900)


def _give_version(_: Any, config: Any) -> None:
    config.version = config.release = screening.__version__
    config.myst_substitutions = {"version": screening.__version__}


def _drop_thebe(_app: Any, _page: str, _template: str, context: Any, _tree: Any) -> None:
    """Live code would need another host, and its script is added twice, which is an error."""
    context["script_files"] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body')}"
    ]
