"""A copy of a graph at one moment, arranged for questions. docs/planning.md explains them.

Nothing here points back to the graph, so a survey stays true of its moment whatever is written
later, and threads may share it.
"""

from app.graph.survey.survey import Survey

__all__ = ["Survey"]
