"""Columns that are read as numbers give what their text would."""

import random
import re

import numpy as np
import pandas as pd
import pytest

from app.errors import AmbiguousFile, InvalidFile
from app.formats import ReadOptions, read_file
from app.formats.columns import edges, plain
from tests.formats.writers import saved

ODD = ["", " 7", "7\n", "7\r", "9" * 15, "9" * 16, "9" * 20]
ODD += re.split(" ", '007 00 +7 -0 -00 -7 7.0 1e3 1e-05 1e999 x 0x1 e - .5 5. 1,5 1;5 "7" #7 1.234')


def outcome(data, options):
    try:
        parsed = read_file(data, options)
    except (InvalidFile, AmbiguousFile) as error:
        return error.detail
    found = parsed.edges
    rows = [(*found.ends(row), parsed.line_of(row)) for row in range(len(found))]
    return rows, found.w.tolist(), found.t is None or found.t.tolist(), parsed.read_as


@pytest.mark.parametrize("sign", ",;\t |")
def test_text_with_one_odd_cell_anywhere(sign, monkeypatch):
    rng, whole, with_numbers = random.Random(sign), [], edges.with_numbers
    monkeypatch.setattr(plain, "_PIECE", 64)
    monkeypatch.setattr(
        edges, "with_numbers", lambda *given: [with_numbers(*given), whole.append(1)][0]
    )
    for odd in [None] * 10 + ODD * 3:
        names = rng.choice(["u v w", "from to", "time a b km", "id source target weight"]).split()
        rows = [[str(rng.randrange(50)) for _ in names] for _ in range(600)]
        if odd is not None:
            rows[rng.choice([300, 599, rng.randrange(600)])][rng.randrange(len(names))] = odd
        end = rng.choice(["\n", "\r\n"])
        data = (end.join(map(sign.join, [names, *rows])) + rng.choice([end, "", end * 2])).encode()
        options = ReadOptions().for_events("last", False) if rng.random() < 0.5 else ReadOptions()
        monkeypatch.setattr(plain, "LEAST_BYTES", 2**30)
        expected = outcome(data, options)
        monkeypatch.setattr(plain, "LEAST_BYTES", 0)
        assert outcome(data, options) == expected, odd
    assert len(whole) > 8


@pytest.mark.parametrize("odd", [3, -3, 0.5, -0.0, np.nan, np.inf, 1e15, 2**53 + 2])
@pytest.mark.parametrize("column", "uvwt")
def test_an_array_with_one_odd_number(odd, column, monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(1).integers(0, 50, (400, 4)), columns=[*"uvwt"])
    frame[column] = [*frame[column][:-1], odd]
    data = saved(lambda file: np.save(file, frame.to_records(index=False)))
    found = outcome(data, options := ReadOptions().for_events("last", True))
    monkeypatch.setattr(edges, "_is_numbers", lambda *_: False)
    expected = outcome(data, options)
    assert found[:8] == expected[:8] if isinstance(expected, str) else found == expected
