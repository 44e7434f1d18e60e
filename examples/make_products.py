"""Writes products.csv, matches.csv and new_matches.csv beside itself: invented product records.

A shop and a depot each number their own records. Two records get a high match probability if they
are of one product, and a middling one if only their sizes differ.
"""

import csv
import itertools
import random
from pathlib import Path
from typing import NamedTuple


class Record(NamedTuple):
    dataset: str
    title: str
    kind: str
    size: str
    is_new: bool = False


RECORDS = [
    Record("shop", "Hex bolt M6", "bolt", "M6"),
    Record("shop", "Hex bolt M8", "bolt", "M8"),
    Record("shop", "Wood glue 250 ml", "glue", "250"),
    Record("shop", "Masking tape 19 mm", "tape", "19"),
    Record("shop", "Cable ties 200 mm", "ties", "200"),
    Record("depot", "PVA 250", "glue", "250"),
    Record("depot", "BOLT HEX M8", "bolt", "M8"),
    Record("depot", "BOLT HEX M6", "bolt", "M6"),
    Record("depot", "TAPE MASK 19", "tape", "19"),
    Record("depot", "TAPE MASK 38", "tape", "38"),
    Record("shop", "Masking tape 38 mm", "tape", "38", is_new=True),
    Record("depot", "WOOD GLUE PVA 250", "glue", "250", is_new=True),
]
rng = random.Random(5)
numbers = {"shop": itertools.count(1), "depot": itertools.count(1)}
ids = {record: (record.dataset, next(numbers[record.dataset])) for record in RECORDS}


def probability(left: Record, right: Record) -> float:
    if left.size != right.size:
        return rng.uniform(0.2, 0.6)
    if {left.title, right.title} == {"Wood glue 250 ml", "PVA 250"}:  # they share no word
        return rng.uniform(0.6, 0.8)
    return rng.uniform(0.92, 0.999)


def write(name: str, rows: list[list[object]]) -> None:
    with Path(__file__).with_name(name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


titles = ["dataset_l", "id_l", "dataset_r", "id_r", "match_probability"]
for is_new, name in ((False, "matches.csv"), (True, "new_matches.csv")):
    pairs = [
        [*ids[left], *ids[right], round(probability(left, right), 3)]
        for left, right in itertools.combinations(RECORDS, 2)
        if left.kind == right.kind and right.is_new == is_new
    ]
    write(name, [titles, *pairs])
write("products.csv", [["dataset", "id", "title"], *([*ids[one], one.title] for one in RECORDS)])
