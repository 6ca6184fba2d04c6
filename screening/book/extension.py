"""A Sphinx extension that gives the book the package's version, as ``{{ version }}``."""

from typing import Any

import screening


def setup(app: Any) -> None:
    def configure(_: Any, config: Any) -> None:
        config.version = config.release = screening.__version__
        config.myst_substitutions = {"version": screening.__version__}

    app.connect("config-inited", configure)
