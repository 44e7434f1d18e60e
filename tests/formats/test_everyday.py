"""Small files as people have them. `everyday/expected.json` has each one's graph.

Without parameters a file gives that graph, or is refused with its `refusal_names`, or names its
`settled_by` in a warning or a refusal.
"""

import json
from pathlib import Path
from urllib.parse import parse_qsl

import networkx as nx
import pytest

from app.errors import AmbiguousFile, InvalidFile
from tests.formats.reading import links, parse

FOLDER = Path(__file__).parent / "everyday"
ALL_CASES = json.loads((FOLDER / "expected.json").read_text())
CASES = {name: case for name, case in ALL_CASES.items() if not {"route", "query"} & {*case}}


def measured(data, **options):
    graph = nx.Graph((*ends, {"weight": w}) for ends, w in links(data, **options).items())
    return nx.minimum_spanning_tree(graph).size("weight"), len(graph), graph.size()


@pytest.mark.parametrize("name", CASES)
def test_it_is_read_right_or_says_how_to(name):
    case, data = CASES[name], (FOLDER / name).read_bytes()
    expected = tuple(map(case.get, ("weight", "vertices", "edges")))
    try:
        found, said = measured(data), " ".join(parse(data).read_as.warnings)
    except (InvalidFile, AmbiguousFile) as refusal:
        found, said = None, refusal.detail
    if "refusal_names" in case:
        assert found is None
        assert case["refusal_names"] in said
    elif "settled_by" in case:
        options = dict(parse_qsl(case["settled_by"]))
        assert found == expected or any(f"{option}=" in said for option in options)
        assert measured(data, **options) == expected
    else:
        assert found == expected


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "settled_by" in case])
def test_advice_that_is_followed_gives_the_graph_or_more_advice(name):
    """One parameter at a time, each of which the last reply must have named."""
    case, data = CASES[name], (FOLDER / name).read_bytes()
    expected, needed = tuple(map(case.get, ("weight", "vertices", "edges"))), {}
    left = dict(parse_qsl(case["settled_by"]))
    while True:
        try:
            said = " ".join(parse(data, **needed).read_as.warnings)
            if measured(data, **needed) == expected:
                return
        except (InvalidFile, AmbiguousFile) as refusal:
            said = refusal.detail
        named = [option for option in left if f"{option}=" in said]
        assert named, said
        needed[named[0]] = left.pop(named[0])
