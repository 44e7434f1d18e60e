"""Lists of vertices in the journal. The values are JSON, and the column has their rows."""

import io
from typing import Any

from numpy.typing import NDArray
from pydantic_core import to_json

from app.graph.labels.label_json import as_json
from app.store.frames import Frame, FrameType, RawFrame, checked_labels, pieces
from app.values.packed_labels import PackedLabels
from app.values.vertex_list import Attribute, VertexList

PIECE = 2**11  # values that are written at once. Each may be a long text


class VertexFrames(FrameType):
    number, columns = 2, ("<i4",)

    def holds(self, frame: Frame) -> bool:
        return isinstance(frame, VertexList)

    def write(self, out: io.BytesIO, frame: VertexList) -> list[list[NDArray[Any]]]:
        out.writelines((b'{"labels":', as_json(frame.labels), b',"attributes":{'))
        for number, (name, (_, values)) in enumerate(frame.attributes.items()):
            out.writelines((b"," if number else b"", to_json(name), b":["))
            for at, piece in enumerate(pieces(values, PIECE)):
                out.writelines((b"," if at else b"", to_json(piece.tolist())[1:-1]))
            out.write(b"]")
        out.write(b'},"deletes":%b}' % to_json(frame.deletes))
        return [[rows for rows, _ in frame.attributes.values()]]

    def read(self, raw: RawFrame) -> VertexList:
        fields, (rows,), attributes = raw.fields(), raw.columns, {}
        labels = PackedLabels.of(checked_labels(fields["labels"], rows))
        for name, values in fields["attributes"].items():
            attributes[name], rows = Attribute.of(rows[: len(values)], values), rows[len(values) :]
            if attributes[name].rows.shape != attributes[name].values.shape:
                raise ValueError("rows")
        return VertexList(labels, attributes, bool(fields["deletes"]))
