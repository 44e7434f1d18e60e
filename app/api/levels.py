"""The parameters that pick one of a session's levels, or one of its named clusters."""

from pydantic import Field

from app.api.routing import Parameters
from app.errors import InvalidRequest
from app.sessions.config import SessionConfig
from app.sessions.questions.named_clusters import Cluster


def levels_of(config: SessionConfig) -> list[float]:
    if not config.levels:
        raise InvalidRequest(
            'Only a session created with "levels" names its clusters. Create one, with "copy_of".'
        )
    return config.levels


def index_of(config: SessionConfig, level: float | None) -> int:
    if level not in (levels := levels_of(config)):
        raise InvalidRequest(f"level must be one of {', '.join(map(repr, levels))}.")
    return levels.index(level)


class OneCluster(Parameters):
    level: float | None = Field(
        None, description="That of `cluster`. It may be left out if the session has only one."
    )
    cluster: int | None = Field(
        None, ge=1, lt=2**63, description="Only the cluster that has this name at `level`."
    )

    def picked(self, config: SessionConfig) -> Cluster | None:
        if self.cluster is None:
            if self.level is not None:
                raise InvalidRequest("level= needs cluster=, the name of a cluster at that level.")
            return None
        if self.level is None and len(levels_of(config)) == 1:
            return Cluster(0, self.cluster)
        return Cluster(index_of(config, self.level), self.cluster)
