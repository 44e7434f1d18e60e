"""The walk against the standard library's parser, with a window small enough to cut every token."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import InvalidFile
from app.formats.decode import json_walk

scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=30)
documents = st.recursive(
    scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=5), inner)
)


def walked(walk):
    start = walk.peek(), walk.place
    walk.skip()
    skipped_to = walk.place
    value = read(walk.go_to(start[1]))
    assert walk.place == skipped_to
    if start[0] == "{":
        assert dict(walk.go_to(start[1]).pairs()) == value
    return value


def read(walk):
    if walk.peek() == "{":
        return {key: walked(walk) for key in walk.members()}
    return list(walk.items()) if walk.peek() == "[" else walk.value()


@given(documents, st.sampled_from([None, 1]), st.integers(1, 80), st.integers(0, 300))
def test_it_reads_and_refuses_what_json_loads_does(document, indent, window, cut):
    whole = json.dumps(document, indent=indent)
    for text in (whole, whole[:cut], whole[:cut] + "}" + whole[cut:]):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(json_walk, "_WINDOW", window)
            walk = json_walk.Walk(text.encode())
            try:
                ours = [walked(walk), walk.end()]
            except InvalidFile:
                ours = None
        try:
            theirs = [json.loads(text, parse_int=str, parse_float=str, parse_constant=str), None]
        except ValueError:
            theirs = None
        assert ours == theirs
