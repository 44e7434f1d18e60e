"""Loads the server once. Servers forked from that start in a tenth of the time."""

import os
import sys

for name in [name for name in os.environ if name.startswith("NUMBA_")]:
    del os.environ[name]

from app import cli  # noqa: E402

sys.meta_path.insert(0, cli._NoPandas())

import app.server  # noqa: E402, F401
from app.sessions.warm_up import warm_up  # noqa: E402

warm_up()
