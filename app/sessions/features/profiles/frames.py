"""Profiles in the journal. Each frame has its own loci and alleles, and so stands alone."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from app.graph.labels.label_json import as_json
from app.store.frames import Frame, FrameType, RawFrame, checked_labels
from app.values.packed_labels import PackedLabels
from app.values.profile_list import LISTED, AlleleList, ProfileList, bands


class ProfileFrames(FrameType):
    number, columns = 4, ("<u2",)

    def holds(self, frame: Frame) -> bool:
        return isinstance(frame, ProfileList)

    def write(self, out: io.BytesIO, frame: ProfileList) -> list[list[NDArray[Any]]]:
        """A code of 32 bits takes two places in the column, the lower half first."""
        counts, size = np.diff(frame.alleles.starts).tolist(), frame.codes.itemsize
        out.writelines((b'{"labels":', as_json(frame.labels), b',"loci":', to_json(frame.loci)))
        out.writelines((b',"alleles":', as_json(frame.alleles.texts)))
        out.write(b',"counts":%b,"bits":%d}' % (to_json(counts), 8 * size))
        return [[np.ascontiguousarray(frame.codes, f"<u{size}").reshape(-1).view("<u2")]]

    def read(self, raw: RawFrame) -> ProfileList:
        fields, (cells,) = raw.fields(), raw.columns
        labels, loci = PackedLabels.of(checked_labels(fields["labels"])), fields["loci"]
        codes = cells.view({16: "<u2", 32: "<u4"}[fields["bits"]]).reshape(labels.size, len(loci))
        counts, texts = np.array(fields["counts"], np.int64), [*map(str, fields["alleles"])]
        if counts.shape != (len(set(loci)),) or counts.min() < 0 or counts.sum() != len(texts):
            raise ValueError("alleles")
        if any((codes[band].max(axis=0) >= LISTED + counts).any() for band in bands(*codes.shape)):
            raise ValueError("codes")
        alleles = AlleleList(PackedLabels.of(texts), np.concatenate(([0], counts.cumsum())))
        return ProfileList(labels, [*map(str, loci)], codes, alleles)
