"""The label table against a dictionary."""

import json
import random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from app.graph.arrays import NONE
from app.graph.labels import Labels, distinct
from app.graph.labels.label_json import as_json
from app.values.packed_labels import PackedLabels

EDGES = [0, 7, -7, 10**18 - 1, 10**18, 1 - 10**18, -(10**18), 2**63, 10**30]
ODD = [*EDGES, *map(str, EDGES), "-0", "007", "+7", "7.0", "-", "7 ", "\0", 'a"\\\n', "é", "７"]
labels = st.lists(st.sampled_from(ODD) | st.integers() | st.text(min_size=1, max_size=20))


@given(labels)
def test_packing_and_json_keep_each_label_and_its_type(given_labels):
    packed = PackedLabels.of(given_labels)
    assert packed.unpacked() == json.loads(as_json(packed)) == given_labels
    assert [packed.label(index) for index in range(packed.size)] == given_labels


@given(labels)
def test_each_vertex_is_kept_once_as_first_written(given_labels):
    first = {}
    for label in given_labels:
        first.setdefault(str(label), label)
    found, ends = distinct(
        PackedLabels.of(given_labels), np.arange(len(given_labels), dtype=np.int32)
    )
    assert found.unpacked() == list(first.values())
    assert [found.label(end) for end in ends] == [first[str(label)] for label in given_labels]


def test_adding_and_releasing_one_by_one_and_many_at_once():
    rng, table, model = random.Random(1), Labels(), {}
    every = [*ODD, *range(100, 200), *(f"site {x}" * (x % 4 + 1) for x in range(200))]
    for _ in range(600):
        chosen = list(
            {str(label): label for label in rng.sample(every, rng.choice([1, 30]))}.values()
        )
        ids = table.find_all(packed := PackedLabels.of(chosen))
        assert ids.tolist() == [table.find(label) for label in chosen]
        assert (ids != NONE).tolist() == [str(label) in model for label in chosen]
        if rng.random() < 0.5:
            table.release_unused(ids, np.zeros(0, np.int32))
            model = {text: label for text, label in model.items() if text not in map(str, chosen)}
        else:
            if len(chosen) == 1:
                table.add(chosen[0])
            else:
                table.add_all(packed, np.flatnonzero(ids == NONE).astype(np.int32), ids)
            model = {str(label): label for label in chosen} | model
        ids = table.find_all(PackedLabels.of(list(model)))
        assert table.take(ids).unpacked() == [*map(table.label, ids)] == list(model.values())
        assert len(table) == len(model)
