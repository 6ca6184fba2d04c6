import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "screening"
# A part may import itself, and any part of an earlier layer.
LAYERS = [
    {"errors", "_types", "_words", "watching"},
    {"_checks", "_files", "lettering", "plots", "progress", "schedules"},
    {"tables", "inference", "datasets", "ledger"},
    {"life_table", "groups", "simulation", "disease"},
    {"detection", "mortality", "curves"},
    {"planning"},
    {"cli", "book"},
    {"app"},
    {"__init__", "__main__"},
]
LAYER = {name: number for number, names in enumerate(LAYERS) for name in sorted(names)}


@pytest.mark.parametrize("part", LAYER)
def test_imports_point_one_way(part):
    paths = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    assert paths
    paths = [path for path in paths if path != PACKAGE / "cli/serving.py"]  # it starts the app
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("screening"):
            for other in node.module.split(".")[1:2] or [name.name for name in node.names]:
                assert other == part or LAYER.get(other, 5) < LAYER[part], f"{part} imports {other}"
