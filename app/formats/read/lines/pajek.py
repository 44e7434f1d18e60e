"""Pajek: `*Vertices`, and then sections of edges, neighbour lists or a matrix."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, first, matches, pc, starts
from app.formats.columns.labels import edges_among, keep_vertices
from app.formats.columns.matrix import drop_mirrors
from app.formats.decode.lines import Lines
from app.formats.models import ParsedFile
from app.formats.read.lines import counted
from app.formats.refusals import invalid, listed, shown
from app.formats.source import Source

# The two ends, the weights if any are given, and the lines.
Part = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64] | None, NDArray[np.int64]]

Section = tuple[int, str, Lines]  # the line of its title, the title, and its rows

_MOST_SECTIONS = 1000
_OTHERS = "partition|vector|cluster|permutation|hierarchy"  # in a project, beside its networks
_VERTICES = re.compile(r"(?i)\*vertices\s+([0-9]{1,18})(?:\s+([0-9]{1,18}))?\s*")
_LABEL = r'^\t*(?P<number>\S+)(?:\s+(?:"(?P<quoted>[^"]*)"|(?P<bare>\S+)))?'
# Options such as `c Blue` may follow the ends with no weight between.
_EDGE = r'^\t*(?P<u>\S+)\s+(?P<v>\S+)(?:\s+"?(?P<w>(?:[-+.0-9]|(?i:nan\b|inf))[^\s"]*))?'


def fits(source: Source) -> bool:
    start = rf"(?i)(?:%.*\n)*+\*(network\b|vertices\s+[0-9]|({_OTHERS})\b.*\n\*)"
    return re.match(start, source.head) is not None


def read(source: Source) -> ParsedFile:
    counted.refuse_picks(source, "pajek")
    sections = iter(_network(source))
    line, title, rows = next(sections, (1, "", source.lines))
    if not (sizes := _VERTICES.fullmatch(title)) or int(sizes[2] or 0) > int(sizes[1]):
        raise invalid(line, "a Pajek file starts with `*Vertices` and their number.")
    count, parts, vertices = int(sizes[1]), [], rows
    for line, title, rows in sections:
        kind = title.split(None, 1)[0].lower()
        if kind in ("*edges", "*arcs"):
            parts.append(_edges(source, rows, count))
        elif kind in ("*edgeslist", "*arcslist"):
            parts.append(_lists(rows, count))
        elif kind == "*matrix":
            parts.append(_matrix(source, line, rows, count, int(sizes[2] or 0)))
        else:
            raise invalid(
                line, f"{shown(title)} is not a section of edges. Start each network with *Network."
            )
    if not parts:
        raise invalid(line, "no `*Edges`, `*Arcs` or `*Matrix` follows. Is the file whole?")
    u, v, lines = (np.concatenate([part[i] for part in parts]) for i in (0, 1, 3))
    weights = None
    if source.options.weighted is not False and any(part[2] is not None for part in parts):
        weights = np.concatenate([np.ones(len(u)) if w is None else w for u, _, w, _ in parts])
    else:
        counted.weights_of(source, None, lines)
    keep_vertices(source, names := _names(source, vertices, count), count)
    edges = edges_among(source, names, u, v, weights)
    return source.parsed(edges, lines, "pajek")


def _network(source: Source) -> list[Section]:
    """The one that `member` names, or else the first."""
    networks: list[tuple[str, list[Section]]] = [("", [])]
    sections, member = networks[0][1], source.options.member
    for section in _sections(source.lines.uncommented("%")):
        if title := re.match(rf"(?is)\*(?:(network)|{_OTHERS})\b\s*(.*)", section[1]):
            sections = []
            networks += [(title[2].strip('"'), sections)] if title[1] else []
        else:
            sections.append(section)
    networks = [network for network in networks if network[1]] or networks
    names = [name or str(at) for at, (name, _) in enumerate(networks, 1)]
    choice = f"Pass member= one of {listed(names)}, or a position from 1."
    if member is None and len(names) > 1:
        source.warn_strictly(f"The first of {len(names)} networks is read. {choice}", "member")
    for keys in (names, [str(at + 1) for at in range(len(names))]):
        if member is None or member in keys:
            return networks[0 if member is None else keys.index(member)][1]
    raise invalid(1, f"no network is called {shown(str(member))}. {choice}", "member")


def _sections(lines: Lines) -> Iterator[Section]:
    titles = np.flatnonzero(starts(lines.text, "\t*", r"^\t*\*").to_numpy(zero_copy_only=False))
    if len(titles) > _MOST_SECTIONS:
        raise invalid(lines.at(0)[0], f"the file has over {_MOST_SECTIONS} sections. Join some.")
    for start, stop in pairwise([*titles.tolist(), len(lines)]):
        line, title = lines.at(start)
        yield line, title.strip(), lines[start + 1 : stop]


def _names(source: Source, rows: Lines, count: int) -> Strings | int:
    """The labels, if every vertex has one of its own."""
    if not len(rows):
        return 1
    numbers, quoted, bare = pc.extract_regex(rows.text, _LABEL).flatten()
    order = counted.vertices(numbers.fill_null(""), rows.numbers, count)
    labels = pc.if_else(pc.equal(quoted, ""), bare, quoted)
    is_whole = len(rows) == count == len(np.unique(order)) == len(labels.unique())
    if is_whole and not matches(labels, "^$").true_count:
        return labels.take(np.argsort(order))
    source.notes.append("Some labels are missing or shared, so vertices keep their numbers.")
    return 1


def _edges(source: Source, rows: Lines, count: int) -> Part:
    found = pc.extract_regex(pc.replace_substring_regex(rows.text, r"^\d+:\s*", ""), _EDGE)
    if (row := first(found.is_null())) is not None:
        raise invalid(rows.at(row)[0], f"{shown(rows.at(row)[1])} is not an edge, `u v w`.")
    u, v, w = found.flatten()
    bare, weights = pc.equal(w, ""), None
    if bare.false_count and source.options.weighted is not False:
        weights = counted.weights_of(source, pc.if_else(bare, "1", w), rows.numbers)
        if bare.true_count:
            source.notes.append("An edge without a weight weighs 1, as in Pajek.")
    ends = [counted.vertices(end, rows.numbers, count) for end in (u, v)]
    return ends[0], ends[1], weights, rows.numbers


def _lists(rows: Lines, count: int) -> Part:
    words, starts = counted.words_of(rows)
    lengths = np.diff(starts)
    lines = np.repeat(rows.numbers, lengths)
    numbers, later = counted.vertices(words, lines, count), np.ones(len(words), np.bool_)
    later[starts[:-1]] = False
    return np.repeat(numbers[starts[:-1]], lengths - 1), numbers[later], None, lines[later]


def _matrix(source: Source, line: int, rows: Lines, count: int, left: int) -> Part:
    """A two-mode network has a row for each of the `left` vertices, and columns for the rest."""
    height, width = left or count, count - left
    values, lines_at = counted.entries_of(source, line, rows, height * width)
    weights = values.reshape(height, width)
    present = ~np.isnan(weights)
    if not isinstance(no_edge := source.options.no_edge, str):
        present &= weights != (no_edge or 0)
    if not left:
        drop_mirrors(weights, present)
    u, v = np.nonzero(present)
    return u, v + left, weights[u, v], lines_at(u * width)
