"""A NetworkX graph as each real library writes it. An edge's `weight` may be missing."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pyarrow as pa
from scipy import io as scipy_io
from scipy import sparse


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def networkx(write, **options):
    return lambda graph: saved(lambda file: write(graph, file, **options))


def as_json(convert, **options):
    return lambda graph: json.dumps(convert(graph), **options).encode()


def with_fields(write, **fields):
    def write_more(graph):
        graph = graph.copy()
        for *_, data in graph.edges(data=True):
            data.update(fields)
        return write(graph)

    return write_more


def named(graph):
    return nx.relabel_nodes(graph, str)


def frame(graph):
    return nx.to_pandas_edgelist(plain(graph))


def plain(graph):
    return named(graph) if isinstance(next(iter(graph)), tuple) else graph


def unnamed(graph):
    table = frame(graph)
    return table.set_axis(range(table.shape[1]), axis=1)


def shuffled(graph):
    return frame(graph).sample(frac=1, random_state=1)


def adjacency(graph):
    return nx.to_pandas_adjacency(plain(graph))


def pandas(make, method, **options):
    def write(graph):
        if method in ("to_csv", "to_json", "to_string"):
            return getattr(make(graph), method)(**options).encode()
        return saved(getattr(make(graph), method), **options)

    return write


def rows(graph):
    return np.array(frame(nx.convert_node_labels_to_integers(graph)))


def scipy_matrix(kind):
    return lambda graph: nx.to_scipy_sparse_array(graph, format=kind)


def of(make, save, **options):
    return lambda graph: saved(save, make(graph), **options)


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(mode="w", **files):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=mode) as archive:
        for name, data in files.items():
            (member := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def arrow_stream(graph):
    table = pa.Table.from_pandas(frame(graph))
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_stream(file := io.BytesIO(), table.schema, options=options) as writer:
        writer.write_table(table, 1000)
    return file.getvalue()


csv = pandas(frame, "to_csv", index=False)
PACKINGS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=1),
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped(**{"README.txt": b"Roads", "data/edges.csv": data}),
    "tar": lambda data: tarred(**{"./edges": data, "./._edges": b"\0"}),
    "tar.xz": lambda data: tarred("w:xz", edges=data),
}

# These keep the vertices' labels.
LABELLED = {
    "nx edgelist": networkx(nx.write_edgelist),
    "nx edgelist, commas": networkx(nx.write_edgelist, delimiter=","),
    "nx edgelist, tabs": networkx(nx.write_edgelist, delimiter="\t"),
    "nx edgelist, more fields": with_fields(
        networkx(nx.write_edgelist), kind="it's {'weight': 9}", via=[(1, "]"), {}], open=True
    ),
    "nx weighted edgelist": networkx(nx.write_weighted_edgelist),
    "nx graphml": networkx(nx.write_graphml),
    "nx gexf": networkx(nx.write_gexf),
    "nx gexf, more fields": with_fields(networkx(nx.write_gexf, version="1.1draft"), kind="road"),
    "nx gml": lambda graph: networkx(nx.write_gml)(plain(graph)),
    "nx pajek": lambda graph: networkx(nx.write_pajek)(named(graph)),
    "nx node-link": as_json(nx.node_link_data),
    "nx node-link, multigraph": as_json(lambda g: nx.node_link_data(nx.MultiGraph(g)), indent=1),
    "nx adjacency": as_json(nx.adjacency_data),
    "nx cytoscape": as_json(nx.cytoscape_data),
    "nx dict of dicts": as_json(lambda graph: nx.to_dict_of_dicts(plain(graph))),
    "nx dict of dicts, multigraph": as_json(
        lambda graph: nx.to_dict_of_dicts(nx.MultiGraph(plain(graph)))
    ),
    "nx edges": as_json(lambda graph: list(graph.edges(data=True))),
    "pandas csv": pandas(frame, "to_csv"),
    "pandas csv, no index": csv,
    "pandas csv, no header": pandas(frame, "to_csv", header=False),
    "pandas csv, shuffled": pandas(shuffled, "to_csv", sep="\t"),
    "pandas csv, unnamed": pandas(unnamed, "to_csv"),
    "pandas csv, unnamed, no index": pandas(unnamed, "to_csv", index=False),
    "pandas string": pandas(frame, "to_string"),
    **{
        f"pandas json, {orient}": pandas(frame, "to_json", orient=orient, double_precision=15)
        for orient in ("columns", "index", "split", "table", "records", "values")
    },
    "pandas json, lines": pandas(frame, "to_json", orient="records", lines=True),
    "pandas json, unnamed": pandas(unnamed, "to_json"),
    "pandas dict of lists": as_json(lambda graph: frame(graph).to_dict("list")),
    "pandas parquet": pandas(frame, "to_parquet"),
    "pandas parquet, shuffled": pandas(shuffled, "to_parquet", compression="zstd"),
    "pandas feather": pandas(frame, "to_feather"),
    "pandas xlsx": pandas(frame, "to_excel"),
    "pandas xlsx, moved": pandas(frame, "to_excel", index=False, startrow=2, startcol=2),
    "pandas adjacency csv": pandas(adjacency, "to_csv"),
    "pandas adjacency csv, no index": pandas(adjacency, "to_csv", index=False),
    "pandas adjacency csv, no header": pandas(adjacency, "to_csv", header=False),
    "pandas adjacency string": pandas(adjacency, "to_string"),
    "pandas adjacency json": pandas(adjacency, "to_json"),
    "pandas adjacency json, split": pandas(adjacency, "to_json", orient="split"),
    "pandas adjacency parquet": pandas(adjacency, "to_parquet"),
    "pandas adjacency xlsx": pandas(adjacency, "to_excel"),
    "pandas adjacency stacked": pandas(lambda graph: adjacency(graph).stack(), "to_csv"),
    "pyarrow stream": arrow_stream,
    "numpy records": lambda graph: saved(
        np.save, np.rec.fromarrays([*map(np.array, frame(graph).to_dict("list").values())])
    ),
    "numpy columns": lambda graph: saved(np.savez, **frame(graph).to_dict("list")),
}
# These number them in the graph's order, from 0 or from 1.
NUMBERED = {
    "numpy matrix npy": of(nx.to_numpy_array, np.save),
    "numpy matrix npz": of(nx.to_numpy_array, np.savez_compressed),
    "numpy matrix text": of(nx.to_numpy_array, np.savetxt),
    "numpy matrix json": as_json(lambda graph: nx.to_numpy_array(graph).tolist()),
    "numpy rows npy": of(rows, np.save),
    "numpy rows text": of(rows, np.savetxt, delimiter=","),
    "scipy mmwrite": of(scipy_matrix("coo"), scipy_io.mmwrite),
    "scipy mmwrite, dense": of(nx.to_numpy_array, scipy_io.mmwrite),
    **{
        f"scipy npz, {kind}": of(scipy_matrix(kind), sparse.save_npz)
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
}
WRITERS = LABELLED | NUMBERED
