"""Step 4: the table of formats. Light enough to import at start-up.

A format is a module with `fits(source)`, its test of the first bytes, and `read(source)`.
"""

# Tried in this order. Whatever fits none of them is a table of delimited text.
FORMATS = {
    "parquet": "binary.parquet",
    "arrow": "binary.arrow_ipc",
    "xlsx": "binary.workbook",
    "npy": "binary.npy",
    "npz": "binary.npz",
    "gexf": "nested.gexf",
    "graphml": "nested.graphml",
    "jsonl": "nested.jsonl",
    "node_link": "nested.node_link",
    "gml": "nested.gml",
    "matrix_market": "lines.matrix_market",
    "dimacs": "lines.dimacs",
    "pajek": "lines.pajek",
    "tntp": "lines.tntp",
    "updates": "lines.updates",
    "phylip": "lines.phylip",
    "metis": "lines.metis",
}
# What a table holds, whichever format it comes in.
SHAPES = ("edge_list", "matrix")


def is_binary(format: str | None) -> bool:
    return FORMATS.get(format or "", "").startswith("binary.")
