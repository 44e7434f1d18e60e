"""A session's profiles, by vertex number, at two bytes for each call."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Floats, Ints
from app.graph.profiles.dictionary import Dictionary
from app.graph.profiles.distances import BLOCK, TILE, Calls, Rule, Tile, compare
from app.runtime.two_cores import side_by_side
from app.values.packed_labels import PackedLabels
from app.values.profile_list import LISTED, MOST_NARROW, AlleleList, Codes, ProfileList, bands

SPARE_SHARE = 16  # the table grows by one row in this many
PAIRS_PER_TURN = 2**17  # on each core, between looks at the memory and at the client

Edges = tuple[Ints, Ints, Floats]


class ProfileTable:
    def __init__(self, loci: list[str]) -> None:
        self.loci, self.dictionary = loci, Dictionary(len(loci))
        self._calls = Calls(np.zeros((0, len(loci)), np.uint16), np.zeros((0, 0), np.uint32))
        self._wide_loci: Ints = np.zeros(0, np.int32)

    def __len__(self) -> int:
        """Its rows, some of which hold no sample."""
        return len(self._calls.wide)

    def growth_bytes(self, rows: int) -> int:
        """What `fit` may take."""
        more = self._room_for(rows) - len(self)
        return 2 * len(self.loci) * more + 4 * len(self._wide_loci) * (len(self) + more)

    def copy_bytes(self, rows: int) -> int:
        """Of that many rows, from `get`."""
        return rows * len(self.loci) * (6 if len(self._wide_loci) else 2)

    def fit(self, rows: int) -> None:
        """In place, since a copy would double the largest thing that the session holds."""
        if (rows := self._room_for(rows)) > len(self):
            self._calls.narrow.resize((rows, len(self.loci)), refcheck=False)
            self._calls.wide.resize((rows, len(self._wide_loci)), refcheck=False)

    def columns_of(self, loci: list[str]) -> Ints:
        """For each of the table's loci, its place among those, or NONE."""
        places = {name: at for at, name in enumerate(loci)}
        return np.array([places.get(name, NONE) for name in self.loci], np.int32)

    def recoded(self, profiles: ProfileList) -> Iterator[tuple[slice, Codes]]:
        """Bands of those profiles, with this table's loci and codes. It learns their alleles."""
        columns, alleles = self.columns_of(profiles.loci), profiles.alleles
        own = np.full(len(profiles.loci), NONE, np.int32)
        own[columns[columns != NONE]] = np.flatnonzero(columns != NONE)
        loci, codes = own[alleles.loci()], np.zeros(alleles.texts.size, np.uint32)
        used = np.flatnonzero(loci != NONE).astype(np.int32)
        texts = alleles.texts if len(used) == len(loci) else alleles.texts.take(used)
        codes[used] = self.dictionary.add(loci[used], texts)
        self._widen()
        for band in bands(profiles.labels.size, max(len(self.loci), len(profiles.loci))):
            some = profiles.codes[band]
            if alleles.texts.size:
                cells, found = alleles.find(some)
                some = some.astype(np.uint32)
                some[cells] = codes[found]
            yield band, in_order(some, columns)

    def get(self, vertices: Ints) -> Codes:
        codes: Codes = self._calls.narrow[vertices]
        if len(self._wide_loci):
            codes = codes.astype(np.uint32)
            codes[:, self._wide_loci] = self._calls.wide[vertices]
        return codes

    def put(self, vertices: Ints, codes: Codes) -> None:
        """Needs room. With zeros, they are samples no more."""
        narrow, wide = self._calls
        narrow[vertices] = codes
        if len(self._wide_loci):
            wide[vertices] = codes[:, self._wide_loci]
            narrow[vertices[:, None], self._wide_loci] = 0

    def clear(self, vertices: Ints) -> None:
        for calls in self._calls:
            calls[vertices] = 0

    def listed(self, vertices: Ints, labels: PackedLabels) -> ProfileList:
        """A copy of those samples, with only the alleles that they have."""
        codes = self.get(vertices)
        every = AlleleList(PackedLabels.of([]), self.dictionary.starts())
        is_used = np.zeros(len(self.dictionary), np.bool_)
        parts = list(bands(*codes.shape)) if len(self.dictionary) else []
        for band in parts:
            is_used[every.find(codes[band])[1]] = True
        alleles, places = self.dictionary.listed(is_used), np.cumsum(is_used) - 1
        for band in parts:
            cells, texts = every.find(codes[band])
            codes[band][cells] = LISTED + places[texts] - alleles.starts[cells[1]]
        return ProfileList(labels, self.loci, codes, alleles)

    def compacted(self, vertices: Ints) -> Self:
        """A copy in which those vertices are numbered from 0. It shares the dictionary."""
        other = type(self)(self.loci)
        other.dictionary, other._wide_loci = self.dictionary, self._wide_loci
        other._calls = Calls(self._calls.narrow[vertices], self._calls.wide[vertices])
        return other

    def close_pairs(self, changed: Ints, vertices: int, rule: Rule) -> Iterator[Edges]:
        """Between the changed samples, ascending, and any below `vertices`. In short turns."""
        is_changed = np.zeros(vertices, np.bool_)
        is_changed[changed] = True
        last_unchanged = int(np.flatnonzero(~is_changed).max(initial=NONE))
        for first in range(0, len(changed), TILE):
            some = changed[first : first + TILE]
            tile = Tile(some, self._calls.narrow[some, :BLOCK])
            stop, turn = max(last_unchanged + 1, int(some[-1])), 2 * PAIRS_PER_TURN // len(some)
            for start in range(0, stop, turn):
                end = min(start + turn, stop)
                halves = (start, (start + end) // 2), ((start + end) // 2, end)
                one, other = (self._comparison(tile, is_changed, *half, rule) for half in halves)
                yield from side_by_side(one, other, (end - start) * len(some))

    def _comparison(
        self, tile: Tile, is_changed: NDArray[np.bool_], start: int, end: int, rule: Rule
    ) -> Callable[[], Edges]:
        return partial(_compare, self._calls, tile, is_changed[start:end], start, rule)

    def _room_for(self, rows: int) -> int:
        return len(self) if rows <= len(self) else max(rows, len(self) + len(self) // SPARE_SHARE)

    def _widen(self) -> None:
        """Moves each locus that has outgrown 16 bits. An undo leaves it there."""
        is_wide = LISTED + self.dictionary.counts - 1 > MOST_NARROW
        is_wide[self._wide_loci] = False
        if len(more := np.flatnonzero(is_wide).astype(np.int32)):
            narrow, wide = self._calls
            wide = np.ascontiguousarray(np.hstack((wide, narrow[: len(wide), more])))
            self._calls, self._wide_loci = Calls(narrow, wide), np.append(self._wide_loci, more)
            narrow[:, more] = 0


def in_order(codes: Codes, columns: Ints) -> Codes:
    """Those columns, with missing calls for one that is NONE."""
    if codes.shape[1] == len(columns) and (columns == np.arange(len(columns))).all():
        return codes
    chosen = codes.take(columns, axis=1)
    chosen[:, columns == NONE] = 0
    return chosen


def _compare(
    calls: Calls, tile: Tile, is_changed: NDArray[np.bool_], start: int, rule: Rule
) -> Edges:
    pairs = len(is_changed) * len(tile.vertices)
    u, v, w = np.empty(pairs, np.int32), np.empty(pairs, np.int32), np.empty(pairs)
    count = compare(calls, tile, is_changed, start, rule, u, v, w)
    return u[:count].copy(), v[:count].copy(), w[:count].copy()
