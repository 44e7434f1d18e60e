"""Writes week1.tsv, week2.tsv and samples.csv beside itself: invented bacterial samples.

A sample is a set of changed alleles, and a distance counts those in which two samples differ.
"""

import itertools
import random
from pathlib import Path

rng, alleles = random.Random(3), itertools.count()
samples: list[tuple[set[int], str, int]] = []  # with its source and its week


def changed(parent: set[int], count: int) -> set[int]:
    return parent | {*itertools.islice(alleles, count)}


def add(parent: set[int], count: int, sources: list[str], week: int) -> None:
    for _ in range(count):
        samples.append((changed(parent, rng.randint(0, 2)), rng.choice(sources), week))


def write(name: str, rows: list[list[object]], sign: str) -> None:
    lines = (sign.join(map(str, row)) + "\n" for row in rows)
    Path(__file__).with_name(name).write_text("".join(lines))


dairy, fish, salad = (changed(set(), 30) for _ in range(3))
between = changed(dairy, 4)
ward = changed(between, 4)
add(dairy, 6, ["cheese", "milk"], 1)
add(ward, 4, ["patient"], 1)
add(fish, 5, ["salmon", "salmon", "patient"], 1)
for _ in range(5):
    add(changed(set(), rng.randint(20, 60)), 1, ["patient", "soil"], 1)
# The second week links the ward to the dairy, and starts another outbreak.
samples.append((between, "cheese", 2))
add(fish, 2, ["patient"], 2)
add(salad, 3, ["salad", "patient"], 2)

ids = [f"S{number:02}" for number in range(1, len(samples) + 1)]
for week in (1, 2):
    known = [sample[0] for sample in samples if sample[2] <= week]
    rows = [
        [id, *(len(own ^ other) for other in known)]
        for id, (own, _, when) in zip(ids, samples, strict=True)
        if when == week
    ]
    write(f"week{week}.tsv", [["sample", *ids[: len(known)]], *rows], "\t")
facts = [[id, *sample[1:]] for id, sample in zip(ids, samples, strict=True)]
write("samples.csv", [["sample", "source", "week"], *facts], ",")
