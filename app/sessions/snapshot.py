"""A survey of one version of a graph, with its labels. It outlives the session's lock."""

import math

import numpy as np

from app.edge_list import Label
from app.graph.arrays import NONE, Floats, Ints
from app.graph.graph import Graph
from app.graph.labels import Labels
from app.graph.survey import Survey
from app.memory import budget
from app.sessions.config import SessionConfig
from app.sessions.paging import Paging
from app.values.lazy import lazy
from app.values.packed_labels import COPIES_OF_TEXT

# At the peak of making a survey, and of adding any one part to it.
SURVEY_BYTES_PER_EDGE, SURVEY_BYTES_PER_VERTEX = 60, 70
PART_BYTES_PER_EDGE, PART_BYTES_PER_VERTEX = 18, 90
REPLY_BYTES_PER_EDGE = 500  # as tuples, as dictionaries and as JSON, besides their labels

Edge = tuple[Label, Label, float]


class Snapshot:
    def __init__(
        self, config: SessionConfig, graph: Graph, vertices: Ints, labels: Labels, paging: Paging
    ) -> None:
        rows, degree = len(graph.table.rows), graph.table.degree
        budget.hold(
            SURVEY_BYTES_PER_EDGE * graph.edge_count
            + rows
            + SURVEY_BYTES_PER_VERTEX * len(degree)
            + labels.copy_bytes(vertices) // COPIES_OF_TEXT,
            margin=True,
        )
        self.config, self.paging = config, paging
        self.survey = Survey(graph, config.sign, vertices[degree[vertices] == 0])
        self.labels = labels.take(self.survey.vertices())

    @property
    def weight(self) -> float:
        return math.fsum(self.survey.weight)

    @property
    def components(self) -> int:
        return self.survey.trees + self.config.isolated(len(self.survey.nodes))

    @lazy
    def worst_first(self) -> Ints:
        """The forest's edges by their lower ends: bridges by what they cut off, then the others."""
        survey = self.survey
        lower = np.flatnonzero(survey.nodes["parent"] != NONE).astype(np.int32)
        is_bridge = survey.replacement_of[lower] == NONE
        bridges, others = lower[is_bridge], lower[~is_bridge]
        by_size = np.argsort(-np.minimum(*self.sides(bridges)))
        return np.concatenate((bridges[by_size], others[np.argsort(-self.extra_costs(others))]))

    def sides(self, lower: Ints) -> tuple[Ints, Ints]:
        """How many vertices are below each of those edges, and how many are not."""
        sizes = self.survey.nodes["size"]
        return sizes[lower], sizes[self.survey.nodes["root"][lower]] - sizes[lower]

    def extra_costs(self, lower: Ints) -> Floats:
        """Meaningless for a bridge."""
        w, ranks = self.survey.w, self.survey.nodes["rank"][lower]
        costs: Floats = np.abs(w[self.survey.replacement_of[lower]] - w[ranks])
        return costs

    def edges(self, ranks: Ints) -> list[Edge]:
        survey = self.survey
        u, v = (self.labels.at(ends[ranks]) for ends in (survey.u, survey.v))
        return list(zip(u, v, survey.w[ranks].tolist(), strict=True))

    def hold(self, *named: Ints, more: int = 0) -> None:
        """Room for a question's arrays, and for a reply that names those places, once each."""
        survey = self.survey
        more += PART_BYTES_PER_EDGE * len(survey.w) + PART_BYTES_PER_VERTEX * len(survey.nodes)
        for places in named:
            more += REPLY_BYTES_PER_EDGE // 2 * len(places) + self.labels.copy_bytes(places)
        budget.hold(more, margin=True)
