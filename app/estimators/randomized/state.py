"""The randomized estimator's state.

The edge table is always current. The adjacency and the sampler lag behind it by the updates in the
queue, which is what lets a measurement read a graph that stands still.
"""

from typing import NamedTuple

import numpy as np

from app.estimators.groundwork import Groundwork
from app.graph import adjacency, sampler, search
from app.graph.adjacency import Adjacency
from app.graph.arrays import Record, Records, grown, new_record, record_type
from app.graph.edge_table import EdgeTable
from app.graph.exact_sum import ExactSum, new_sum
from app.graph.sampler import Sampler
from app.graph.search import Search

SETTINGS = record_type(epsilon="f8", w_min="f8", w_max="f8", failure_probability="f8", seed="u8")

# What is known of the graph at one moment, and how far it can have moved since.
ESTIMATE = record_type(
    weight="f8",
    lower="f8",
    upper="f8",
    components="i8",
    component_error="i8",
    life="i8",  # the greatest age at which it is still within ε
    age="i8",  # updates since that moment
    rise="f8",  # the most that they can have added to M
    fall="f8",  # the most that they can have taken from it
)

PHASE = record_type(
    number="i8",  # j, from 1, over the session's whole life
    half="i8",  # updates spent measuring, and again catching up; 0 counts after every update
    tick="i8",  # updates so far
    queued="i8",
    replayed="i8",
    unsettled="?",  # the last update is in the table, and its share of the work is not yet done
    steps_before="i8",  # the search's step count when that update arrived
)

MEASUREMENT = record_type(
    samples="i8",  # N, or 0 to count exactly
    cap="i8",
    key="u8",  # seeds this phase's random numbers
    edges="i8",
    done="i8",  # samples finished; when counting, members tried as roots
    searching="?",
    ran_out="i8",  # components found, or samples that exhausted theirs
    first_step="i8",
    sample_first_step="i8",
    stratum="i8",  # of the sample under way
    foreseen="i8",  # steps that it may take, by the degrees of its first `weighed` vertices
    weighed="i8",
    spikes="i8",  # steps of this phase's samples that were too rare to forecast from
)

# The samples with short cut-offs, or those with long ones.
STRATUM = record_type(
    samples="i8",
    done="i8",
    steps="i8",  # of those done, less their spikes
    prior_samples="i8",  # with `prior_steps`, where the forecast of a sample's cost starts from
    prior_steps="i8",
)

UPDATE = record_type(w="f8", edge="i4", u="i4", v="i4", existed="?")


class State(NamedTuple):
    settings: Record
    phase: Record
    published: Record
    coming: Record  # the estimate being measured; its drift runs from the phase's start
    measurement: Record
    strata: Records
    table: EdgeTable
    queue: Records
    adjacency: Adjacency
    sampler: Sampler
    search: Search
    total: ExactSum  # of the samples' levels, or of the forest


def build_state(ground: Groundwork, settings: Record, phases_so_far: int) -> State:
    """A state with nothing published and no phase begun."""
    table = ground.graph.table
    return State(
        settings,
        new_record(PHASE, number=phases_so_far),
        new_record(ESTIMATE),
        new_record(ESTIMATE),
        new_record(MEASUREMENT),
        np.zeros(2, STRATUM),
        table,
        np.zeros(64, UPDATE),
        ground.adjacency,
        sampler.build_sampler(table.degree),
        search.new_searches(1, len(table.degree))[0],
        new_sum(),
    )


def fitted(state: State, table: EdgeTable) -> State:
    return state._replace(
        table=table,
        queue=grown(state.queue, int(state.phase["queued"]) + 1),
        adjacency=adjacency.fitted(state.adjacency, table),
        sampler=sampler.fitted(state.sampler, len(table.degree)),
        search=search.fitted((state.search,), len(table.degree))[0],
    )
