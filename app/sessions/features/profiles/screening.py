"""Which of some profiles a session takes."""

from typing import NamedTuple

import numpy as np

from app.errors import InvalidRequest
from app.graph.arrays import Floats
from app.sessions.rules import quoted
from app.values.packed_labels import PackedLabels
from app.values.profile_list import ProfileList, bands


class Screening(NamedTuple):
    accepted: ProfileList
    rejected: PackedLabels
    called: Floats  # for each of those, the share of the session's loci that it has calls at
    unknown_loci: list[str]  # that the session lacks
    absent_loci: int  # of the session's, that the profiles lack


def screen(profiles: ProfileList, loci: list[str], min_called: float) -> Screening:
    """`loci` are the session's. A sample with few calls is near to many, and would join them."""
    own = set(loci)
    is_known = np.array([locus in own for locus in profiles.loci], np.bool_)
    if not is_known.any():
        raise InvalidRequest(
            f"No locus is one of the session's. These begin with {quoted(profiles.loci[0])}, and "
            f"the session's with {quoted(loci[0])}. Loci are matched by their exact names."
        )
    calls = np.empty(profiles.labels.size, np.int64)
    for band in bands(*profiles.codes.shape):
        some = profiles.codes[band]
        calls[band] = np.count_nonzero(some if is_known.all() else some[:, is_known], axis=1)
    shares = calls / len(loci)
    is_poor = shares < min_called
    accepted, rejected = (np.flatnonzero(flags).astype(np.int32) for flags in (~is_poor, is_poor))
    return Screening(
        profiles.take(accepted),
        profiles.labels.take(rejected),
        shares[rejected],
        [locus for locus in profiles.loci if locus not in own],
        len(loci) - int(np.count_nonzero(is_known)),
    )
