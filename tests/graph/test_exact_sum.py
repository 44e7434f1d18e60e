import math

import numba
import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from app.graph.exact_sum import add, nearest, new_sum


@numba.njit
def running(total, values):
    sums = np.empty(len(values))
    for i, value in enumerate(values):
        add(total, value)
        sums[i] = nearest(total)
    return sums


powers = st.builds(math.ldexp, st.sampled_from([-1.0, 1.0, 3.0]), st.integers(-110, 110))


@given(st.lists(st.floats(-1e100, 1e100) | powers, max_size=40))
@example([1.0, 2.0**-53, 2.0**-200])
@example([1.0, 2.0**-53, -(2.0**-200)])
@example([1.0, -(2.0**-54), -(2.0**-200)])
@example([0.1, 1e18, -1e18])
def test_every_prefix_is_correctly_rounded_and_undoing_leaves_zero(values):
    values = values + [-value for value in values]
    total = new_sum()
    expected = [math.fsum(values[: i + 1]) for i in range(len(values))]
    assert running(total, np.array(values, np.float64)).tolist() == expected
    assert total.head["count"] == 0


def test_a_sum_of_many_short_parts_is_packed_without_loss():
    total = new_sum()
    spread = [(-1) ** i * 2.0 ** (17 * i - 1070) for i in range(63)]
    total.parts[:63], total.head["count"] = spread, 63
    values = [2.0**300, -(2.0**300), *(-part for part in reversed(spread))]
    expected = [math.fsum(spread + values[: i + 1]) for i in range(len(values))]
    assert running(total, np.array(values)).tolist() == expected
    assert total.head["count"] == 0
