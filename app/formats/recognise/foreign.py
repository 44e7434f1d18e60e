"""Formats that we know and do not read. Each is refused by its name, with a way to convert it."""

import re

from app.formats.refusals import invalid
from app.formats.source import Source

_NETWORKX = "Convert it with NetworkX: nx.write_graphml({}, 'graph.graphml')."
_IGRAPH = "Convert it with igraph: Graph.{}(path).write_graphml('graph.graphml')."
_PANDAS = "Convert it with pandas: pd.{}.to_parquet('edges.parquet')."
_GEPHI = "Open it in Gephi, and export it as GEXF."
_ADJACENCY = (
    "an adjacency list. Convert it with NetworkX: nx.write_graphml(nx.{}(path), 'graph.graphml')."
)

_BYTES = {
    rb"\x80[\x02-\x05][\x95c\]}(]": "a pickle, which could run code. Save it as GraphML or CSV.",
    rb"\x89HDF": "HDF5. " + _PANDAS.format("read_hdf(path)"),
    rb"MATLAB \d\.\d MAT": "MATLAB's. Convert it with SciPy's `io.loadmat` and `io.mmwrite`.",
    rb"(RD[XA]\d\n)?X\n\0\0\0[\x02\x03]": "R's own. Save the data in R with write.csv.",
    rb"SQLite format 3\0": "an SQLite database. Export a table with `sqlite3 -csv -header`.",
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|\x04\x22\x4d\x18": "7z, RAR or LZ4. Unpack it first.",
    rb"%PDF-\d": "a PDF. Save its table as CSV.",
    rb"Obj\x01": "Avro. Convert it with Polars: pl.read_avro(path).write_parquet(out).",
    rb"ORC[\0-\x08\x0a-\x1f](?s:.*)ORC.\Z": "ORC. " + _PANDAS.format("read_orc(path)"),
    rb"<stata_dta>|[q-s][\x01\x02]\x01\0": "Stata's. " + _PANDAS.format("read_stata(path)"),
    rb"\$FL[23]@\(#\)": "SPSS's. " + _PANDAS.format("read_spss(path)"),
    rb"FEA1\0": "Feather 1. Save it again with pandas' `to_feather` or `to_parquet`.",
}
# Tried on the first lines, below any comments.
_TEXTS = {
    r"(?i)(strict\s+)?(di)?graph\b[^\n{]*\n?\{": "Graphviz DOT. "
    + _NETWORKX.format("nx.nx_pydot.read_dot(path)"),
    r"LEDA\.GRAPH\b": "LEDA. "
    + _NETWORKX.format("nx.read_leda(path)")
    + " Its weights are then in the field `label`.",
    r"(?i)dl(\n|[\s,]+(n|nr|nc|nm|format) ?=)": "UCINET DL. " + _IGRAPH.format("Read_DL"),
    r"(?i)33D32945\b|SECTION (Comment|Graph)\n": "SteinLib STP. Keep its edges with: "
    """awk '$1 == "E" || $1 == "A" {print $2, $3, $4}'""",
    r"(?:[A-Z_]+ *:.*\n){0,9}DIMENSION *: *\d+\n": "TSPLIB. "
    "Convert it with tsplib95: nx.write_weighted_edgelist(tsplib95.load(path).get_graph(), out).",
    r"(?i)nodedef>": f"GDF. {_GEPHI}",
    r"(?i)\*(node|tie) data\n": f"Netdraw VNA. {_GEPHI}",
    r"\(tlp\b": f"Tulip. {_GEPHI}",
    r">>graph6<<": "graph6. " + _NETWORKX.format("nx.read_graph6(path)"),
    r">>sparse6<<": "sparse6. " + _NETWORKX.format("nx.read_sparse6(path)"),
    r"(?:.*\n){2}[RCP][SUHZR][AE](?: +\d+){3,4}\n\(": "Harwell-Boeing. "
    "Convert it with SciPy's `io.hb_read` and `io.mmwrite`.",
    r"(?i)<(table|html|!doctype html)\b": "HTML. " + _PANDAS.format("read_html(path)[0]"),
    r"(?:.*\n){0,4}(?=.*[-─═]{2}:? ?[+|┬┼╪] ?:?[-─═]{2})[-+|: ─-╿]+\n": "a table drawn with "
    "lines, as in Markdown or a console. Have its source write CSV.",
    r"\([\s(]*[^\s(),:]+:[-+.0-9eE]+[,)]|\(.*,.*\)[^\s(),;]*;\n$": "a tree in Newick. Send the "
    "distances that it was made from, or convert it with Biopython's `Phylo.to_networkx`.",
    r"function mpc ?=|mpc\.\w+ ?=": "a MATPOWER case. Save the rows of its `mpc.branch` as a "
    "table, in which the first two columns are the ends.",
    r"(\w*View\()?\[\(.*\), \(": "a list as Python prints it. Save it with json.dump.",
    r"<\w[\w ]* sparse (array|matrix) of dtype": "a printed matrix. Save it with sparse.save_npz.",
    r"([(\[]+[^()\[\]\n]*,[^()\[\]\n]*[)\]]+,?)\n": "a list of tuples. Send rows of `u,v,w`, "
    "or name the delimiter= if the file is a plain edge list after all.",
}
_COMMENTS = re.compile(r"(?:(?:[#%]|//).*\n|/\*(?s:.*?)\*/\s*)*+")


def refuse_bytes(source: Source) -> None:
    for pattern, what in _BYTES.items():
        if re.match(pattern, source.data):
            raise invalid(1, f"this file is {what}", "foreign_format")


def refuse_text(source: Source) -> None:
    head = source.head
    body = _COMMENTS.sub("", head, count=1)
    found = (what for pattern, what in _TEXTS.items() if re.match(pattern, body))
    if what := next(found, None) or _lgl(head) or _adjacency(head, body):
        raise invalid(source.lines.at(0)[0], f"this file is {what}", "foreign_format")


def _lgl(head: str) -> str | None:
    """`# vertex`, then a line for each neighbour, and so on. An edge list has such comments too."""
    if not re.fullmatch(r"(# \S+\n([^#\s,;|]+( [-+.0-9eE]+)?\n)*+)++", head):
        return None
    groups = [[line.split() for line in group.splitlines()] for group in head.split("# ")[1:]]
    centres, rows = {group[0][0] for group in groups}, [row for g in groups for row in g[1:]]
    if not rows or any(row[0] == group[0][0] for group in groups for row in group[1:]):
        return None
    weighed = all("." in row[-1] and "." not in row[0] for row in rows)
    if weighed or any(len(row) == 1 or row[0] in centres for row in rows):
        return "LGL. " + _IGRAPH.format("Read_Lgl")
    return None


def _adjacency(head: str, body: str) -> str | None:
    rows = [line.split() for line in body.splitlines()]
    widths = {len(row) for row in rows}
    if re.match(r"#.*\n# GMT ", head):  # NetworkX dates these, and not its edge lists
        if re.match(r".* \d+\n(.* 0\n)*(.* \d+\n)?.*\}\n", body):
            return _ADJACENCY.format("read_multiline_adjlist")
        return _ADJACENCY.format("read_adjlist") if widths - {2} else None
    if len(rows) > 1 and all(re.fullmatch(r"[^,;|{]+:", row[0]) for row in rows if row):
        return "an adjacency list. Take out its colons, and convert it with nx.read_adjlist."
    return None


def uneven_rows(source: Source) -> str | None:
    """What a file may be that is no table, since its rows are of many lengths."""
    rows = [line.split() for line in _COMMENTS.sub("", source.head, count=1).splitlines()]
    widths = [len(row) for row in rows]
    if len(set(widths)) < 3 or 5 * max(map(widths.count, widths)) > 4 * len(widths):
        return None
    if re.search(r"[,;|]|\d\.\d", source.head):
        return None
    metis = " If its first line counts vertices and edges, pass format=metis." * (widths[0] <= 4)
    return f"these rows look like {_ADJACENCY.format('read_adjlist')}{metis}"
