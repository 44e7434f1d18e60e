"""An object as rows, any stretch of which can be sent as a file of its own."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

from spanweight_client import graphs, uploads
from spanweight_client.batches import optional
from spanweight_client.labels import Aliases, as_list
from spanweight_client.matrices import Cells
from spanweight_client.tables import Upload


class Rows:
    """Events, which keep their order."""

    route = "import"

    def __init__(self, columns: dict[Any, Any], how: dict[str, Any], aliases: Aliases) -> None:
        self._how, self._aliases = how, aliases
        self._columns = {
            name: column if hasattr(column, "take") else as_list(column)
            for name, column in columns.items()
        }
        self._order: Sequence[int] = range(len(next(iter(self._columns.values()))))

    def __len__(self) -> int:
        return len(self._order)

    def file(self, start: int, stop: int) -> Upload:
        return uploads.as_upload(self.taken(start, stop), self._how, self._aliases)

    def cut(self, start: int, stop: int) -> int:
        """Where to halve a stretch of at least two rows."""
        return (start + stop) // 2

    def taken(self, start: int, stop: int) -> dict[Any, Any]:
        rows = as_list(self._order[start:stop])
        return {
            name: column.take(rows) if hasattr(column, "take") else [column[row] for row in rows]
            for name, column in self._columns.items()
        }


class VertexRows(Rows):
    """The lines of JSON that make vertices stay."""

    route = "vertices/import"

    def __init__(self, lines: bytes, how: dict[str, Any], aliases: Aliases) -> None:
        parameters = {"format": "jsonl", "ids": how.get("ids"), "strict": how.get("strict")}
        super().__init__({"line": lines.splitlines(keepends=True)}, parameters, aliases)

    def file(self, start: int, stop: int) -> Upload:
        return Upload(b"".join(self.taken(start, stop)["line"]), self._how)


class EdgeRows(Rows):
    """Columns `u`, `v` and perhaps `w`, sorted by pair. A pair's rows keep their order.

    An import settles each pair by itself, so parts that share no pair add up to the whole.
    """

    def __init__(
        self, columns: dict[str, Any], pairs: Any, how: dict[str, Any], aliases: Aliases
    ) -> None:
        """`pairs` has a number for each row's pair, and `how` has `duplicates`."""
        picks = dict.fromkeys(("u", "v", "w", "t", "format", "header"))
        super().__init__(columns, how | picks, aliases)
        self._pair = pairs.__getitem__
        if numpy := optional("numpy"):
            self._order = numpy.argsort(pairs, kind="stable")
        else:
            self._order = sorted(self._order, key=self._pair)

    @classmethod
    def of_columns(cls, columns: dict[str, Any], how: dict[str, Any], aliases: Aliases) -> Self:
        numbers: dict[str | float, int] = {}

        def number(label: Any) -> int:
            key: str | float = str(aliases.sent(label))
            if how.get("ids") == "numbers" and str(key).lower() != "nan":
                with suppress(ValueError):
                    key = float(key)
            return numbers.setdefault(key, len(numbers))

        ends = zip(*(map(number, as_list(columns[end])) for end in "uv"), strict=True)
        pairs = array("q", (u << 32 | v if u < v else v << 32 | u for u, v in ends))
        return cls(columns, pairs, how, aliases)

    @classmethod
    def of_cells(cls, cells: Cells, how: dict[str, Any], aliases: Aliases) -> Self:
        numpy, (labels, u, v, w) = optional("numpy"), cells
        labels = numpy.array(labels, int if isinstance(labels[0], int) else object)
        columns = {"u": labels[u], "v": labels[v]}
        if how.get("weighted") is not False:
            columns["w"] = w
        pairs = numpy.minimum(u, v) << 32 | numpy.maximum(u, v)
        return cls(columns, pairs, how | {"no_edge": "none", "triangle": None}, aliases)

    def file(self, start: int, stop: int) -> Upload:
        how = dict(self._how)
        # One pair with too many rows for a part: the first replaces, and only the last may drop.
        if self._is_within_a_pair(start):
            if how.get("replace") and how.get("no_edge") not in (None, "none"):
                raise ValueError(
                    "One pair's rows are past the server's max_file_bytes. Leave out those that "
                    "are no edge, and no_edge=."
                )
            how["replace"] = False
        if self._is_within_a_pair(stop):
            how["drop_above"] = how["drop_below"] = None
        return graphs.as_file(self.taken(start, stop), how, self._aliases, with_nodes=False)

    def cut(self, start: int, stop: int) -> int:
        """Between two pairs, if the stretch has two."""
        middle = super().cut(start, stop)
        pair = self._pair(self._order[middle])
        for bisect in (bisect_left, bisect_right):
            if start < (at := bisect(self._order, pair, start, stop, key=self._pair)) < stop:
                return at
        return middle

    def _is_within_a_pair(self, at: int) -> bool:
        if not 0 < at < len(self):
            return False
        return bool(self._pair(self._order[at - 1]) == self._pair(self._order[at]))
