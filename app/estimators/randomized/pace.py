"""Spreading a phase's samples over its updates. It sets the pace and never the answer.

Only a sample with a long cut-off can be very dear, so those all run among the first quarter.
"""

from app.estimators.randomized.state import State
from app.graph.arrays import Record
from app.graph.jit import inline

SHORT, LONG = 0, 1
LONG_ONE_IN = 32  # so a long cut-off is about this or more
LONG_STRIDE = 8

# Sampling runs this much faster than its forecast needs, so that a late surprise has slack.
HURRY, SPIKE_HURRY = 1.5, 2.5
# What one sample takes beyond this share of the forecast is a spike.
SPIKE_SHARE, LEAST_SPIKE = 1 / 16, 1024


@inline
def begin(state: State, samples: int) -> None:
    state.measurement.spikes = 0
    for index in (SHORT, LONG):
        stratum = state.strata[index]
        count = samples // LONG_ONE_IN if index == LONG else samples - samples // LONG_ONE_IN
        # The graph moves little in a phase, so the last one's cost is a good forecast. Without one,
        # some imaginary cheap samples keep a long early search from inflating the forecast.
        stratum.prior_samples = stratum.done if stratum.done else count // 8
        stratum.prior_steps = stratum.steps if stratum.done else count // 2
        stratum.samples, stratum.done, stratum.steps = count, 0, 0


@inline
def start_sample(state: State) -> None:
    job, long = state.measurement, state.strata[LONG]
    job.stratum = LONG if job.done % LONG_STRIDE == 0 and long.done < long.samples else SHORT
    job.sample_first_step = state.search.head.steps
    job.foreseen = job.weighed = 0


@inline
def end_sample(state: State) -> None:
    job = state.measurement
    stratum = state.strata[job.stratum]
    # Its marks are still to be cleared, at a step each.
    steps = state.search.head.steps - job.sample_first_step + state.search.head.count
    usual = steps if steps <= LEAST_SPIKE else min(steps, _largest_usual(state))
    stratum.steps += usual
    job.spikes += steps - usual
    stratum.done += 1
    job.done += 1


@inline
def share_ends(state: State, updates_left: int) -> int:
    """The step count at which this update may stop."""
    job, phase = state.measurement, state.phase
    spikes, ahead = job.spikes, 0.0
    for index in (SHORT, LONG):
        stratum = state.strata[index]
        ahead += _mean(stratum) * (stratum.samples - stratum.done)
    if job.searching:
        spent = state.search.head.steps - job.sample_first_step
        rest = max(_foresee(state) - spent, spent // 4)
        ahead += rest
        spikes += max(spent + rest - _largest_usual(state), 0)
    even = (HURRY * _forecast(state) + SPIKE_HURRY * spikes) / phase.half
    updates = max(updates_left - phase.half / 4, updates_left / 3)
    return int(phase.steps_before + 1 + int(max(even, ahead / updates)))


@inline
def _foresee(state: State) -> int:
    """A search may scan all edges of the vertices that have too few of them to end it."""
    job, search = state.measurement, state.search
    for i in range(job.weighed, search.head.count):
        degree = state.adjacency.blocks[search.visited[i].vertex].degree
        job.foreseen += degree if degree + 1 < search.head.most else 0
    job.weighed = search.head.count
    return int(job.foreseen)


@inline
def _mean(stratum: Record) -> float:
    return float((stratum.steps + stratum.prior_steps) / (stratum.done + stratum.prior_samples + 1))


@inline
def _forecast(state: State) -> float:
    """The whole phase's steps, without spikes."""
    short, long = state.strata[SHORT], state.strata[LONG]
    return float(_mean(short) * short.samples + _mean(long) * long.samples)


@inline
def _largest_usual(state: State) -> int:
    return max(int(SPIKE_SHARE * _forecast(state)), LEAST_SPIKE)
