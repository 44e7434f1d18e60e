"""Imports point one way."""

import ast
from graphlib import TopologicalSorter

import pytest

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


def test_the_floor_and_the_timeline_need_no_session():
    below = ("app.values", "app.runtime", "app.memory", "app.store", "app.formats", "app.timeline")
    found = {name for m in MODULES if m.startswith(below) for name in imports(m)}
    assert [name for name in found if name.startswith(("app.sessions", "app.api"))] == []


@pytest.mark.parametrize("package", ["app.values", "app.runtime"])
def test_the_lowest_floor_imports_only_its_own(package):
    found = {name for m in MODULES if m.startswith(package) for name in imports(m)}
    assert {name for name in found if name.startswith("app")} <= {
        *(name for name in MODULES if name.startswith(package)),
        "app.edge_list",  # a value too, which stays where it was released
    }


@pytest.mark.parametrize("line", (ROOT / "tests/released_imports.txt").read_text().splitlines())
def test_what_the_released_tests_import_is_still_there(line):
    """Each line is a module, and the names that the tests of some release take from it."""
    module, names = line.split(": ")
    imported = __import__(module, fromlist=names.split())
    assert [name for name in names.split() if not hasattr(imported, name)] == []
