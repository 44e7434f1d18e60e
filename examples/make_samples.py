"""Writes a laboratory's files beside itself, about invented bacterial samples.

They are profiles.tsv, old_names.csv, new_profiles.tsv and samples.csv.
"""

import random
from pathlib import Path
from typing import NamedTuple

LOCI = 60


class Sample(NamedTuple):
    alleles: list[int]  # 0 is a missing call
    source: str
    week: int
    old_names: tuple[str, str]  # of its clusters at 5 and at 15


rng = random.Random(3)
last_allele = [9] * LOCI
samples: list[Sample] = []


def unrelated() -> list[int]:
    return [rng.randint(1, 9) for _ in range(LOCI)]


def changed(parent: list[int], loci: list[int]) -> list[int]:
    """With an allele that no sample has had at each of those loci."""
    child = parent.copy()
    for locus in loci:
        last_allele[locus] += 1
        child[locus] = last_allele[locus]
    return child


def add(
    parent: list[int], count: int, sources: list[str], week: int, names: tuple[str, str] = ("", "")
) -> None:
    for _ in range(count):
        alleles = changed(parent, rng.sample(range(10, LOCI), rng.randint(0, 2)))
        if rng.random() < 0.3:
            alleles[rng.randrange(10, LOCI)] = 0
        samples.append(Sample(alleles, rng.choice(sources), week, names))


def write(name: str, rows: list[list[object]]) -> None:
    sign = "," if name.endswith(".csv") else "\t"
    lines = (sign.join(map(str, row)) + "\n" for row in rows)
    Path(__file__).with_name(name).write_text("".join(lines))


dairy, fish, salad = unrelated(), unrelated(), unrelated()
between = changed(dairy, [0, 1, 2, 3])
ward = changed(between, [4, 5, 6, 7])
add(dairy, 6, ["cheese", "milk"], 1, ("41", "12"))
add(ward, 4, ["patient"], 1, ("57", "12"))
add(fish, 5, ["salmon", "salmon", "patient"], 1, ("63", "30"))
for _ in range(5):
    add(unrelated(), 1, ["patient", "soil"], 1)
# The second week links the ward to the dairy, starts another outbreak, and has one poor sample.
samples.append(Sample(between, "cheese", 2, ("", "")))
add(fish, 2, ["patient"], 2)
add(salad, 3, ["salad", "patient"], 2)
samples.append(Sample([0] * 15 + fish[15:], "patient", 2, ("", "")))

by_id = {f"S{number:02}": sample for number, sample in enumerate(samples, 1)}
titles = ["FILE", *(f"locus{number:02}" for number in range(1, LOCI + 1))]
for week, name in ((1, "profiles.tsv"), (2, "new_profiles.tsv")):
    rows = [
        [id, *(allele or "LNF" for allele in sample.alleles)]
        for id, sample in by_id.items()
        if sample.week == week
    ]
    write(name, [titles, *rows])
old = [[id, *sample.old_names] for id, sample in by_id.items() if sample.week == 1]
write("old_names.csv", [["sample", "cluster_5", "cluster_15"], *old])
facts = [[id, sample.source, sample.week] for id, sample in by_id.items()]
write("samples.csv", [["sample", "source", "week"], *facts])
