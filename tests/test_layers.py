"""Imports point one way."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from app.moved import MOVED
from tests.servers import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("app/**/*.py")
}
LAYERS = ["app.graph", "app.estimators", "app.sessions", "app.api"]


def imports(module):
    """Also those inside functions, and those for type checkers."""
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


def test_there_is_no_circle():
    order = TopologicalSorter({module: set(imports(module)) for module in MODULES}).static_order()
    assert set(order) >= set(MODULES)


@pytest.mark.parametrize("layer", range(len(LAYERS) - 1))
def test_no_layer_imports_one_above_it(layer):
    found = {name for m in MODULES if m.startswith(LAYERS[layer]) for name in imports(m)}
    assert [name for name in found if name.startswith(tuple(LAYERS[layer + 1 :]))] == []


@pytest.mark.parametrize("old", MOVED)
def test_a_released_path_gives_the_module_itself(old):
    assert import_module(old) is import_module(MOVED[old])
