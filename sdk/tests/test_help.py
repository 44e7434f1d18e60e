"""What help, inspect, mock and the prompt show."""

import asyncio
import doctest
import inspect
import io
from unittest import mock

import pytest

from spanweight_client import AsyncClient, AsyncSession, Client, Reading, Session

METHODS = [
    method
    for kind in (Client, Session)
    for name, method in inspect.getmembers(kind)
    if not name.startswith("_") and name != "close"
]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.__qualname__)
def test_each_method_names_its_arguments_and_its_example_holds(client, method):
    roads = client.create("test-roads")
    roads.apply(["Bern", "Bern", "Basel"], ["Basel", "Thun", "Thun"], [98, 28, 120])
    names = {"client": client, "roads": roads, "io": io}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(method), names, "", None, 0)
    assert doctest.DocTestRunner().run(example)[:2] == (0, len(example.examples)) != (0, 0)
    assert "Generator" not in str(inspect.signature(method))


def test_signatures_are_true_and_mocks_hold_callers_to_them():
    shape = inspect.signature(Session.set)
    assert [*shape.parameters] == ["self", "u", "v", "w", "t", "if_version", "changes"]
    assert shape.return_annotation is Reading
    assert inspect.signature(AsyncSession.set) == shape
    session, awaited, client = (
        mock.create_autospec(kind, instance=True) for kind in (Session, AsyncSession, Client)
    )
    session.set(1, 2, 3, if_version=4)
    client.create("s", epsilon=0.5)
    asyncio.run(awaited.weight())
    for mistake in (lambda: session.set(1), lambda: client.create("s", epsilom=0.5)):
        with pytest.raises(TypeError):
            mistake()
    assert inspect.iscoroutinefunction(AsyncClient.sessions)


def test_results_have_short_reprs(roads):
    applied = roads.apply(range(900), range(1, 901), [1] * 900, trace=True)
    assert "trace=[1.0, 2.0, 3.0, ... 900 in all]" in repr(applied)
    scenarios = [[("delete", x, x + 1)] for x in range(900)]
    results = roads.forest(), roads.critical(), roads.linkage(), roads.clusters(count=300)
    for result in (*results, roads.what_if(scenarios), roads.bottleneck(0, 900), roads.overview()):
        assert len(repr(result)) < 700
        assert f"version={applied.version}" in repr(result)
