"""Import paths that were released, and still give the module that has moved."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "app.api.arrow_batch": "app.api.bodies.arrow_batch",
    "app.api.live": "app.api.routes.live",
    "app.client": "app.cli",
    "app.client.plan": "app.cli.plan",
    "app.graph.label_json": "app.graph.labels.label_json",
    "app.memory.machine": "app.runtime.machine",
    "app.packed_labels": "app.values.packed_labels",
    "app.sessions.capacity": "app.memory.capacity",
    "app.sessions.clock": "app.sessions.features.window.clock",
    "app.sessions.differences": "app.sessions.features.changes.differences",
    "app.sessions.feed": "app.sessions.history",
    "app.sessions.follower": "app.sessions.durable.follower",
    "app.sessions.queries": "app.sessions.questions.queries",
    "app.sessions.stored_registry": "app.sessions.durable.registry",
    "app.sessions.write.naming": "app.sessions.features.cluster_names.step",
    "app.sessions.write.timed": "app.sessions.write.validate",
    "app.threads": "app.runtime.threads",
    "app.two_cores": "app.runtime.two_cores",
    "app.vertex_list": "app.values.vertex_list",
}


class Moved(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
