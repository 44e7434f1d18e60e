"""Runs the application under uvicorn."""

import logging

import uvicorn

from app.main import create_app
from app.settings import Settings


def serve(settings: Settings) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    for name in ("spanweight", "uvicorn"):
        logging.getLogger(name).setLevel(settings.log_level.upper())
    uvicorn.run(
        create_app(),
        host=settings.host,
        port=settings.port,
        workers=1,  # sessions live in this process, whatever WEB_CONCURRENCY says
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=settings.access_log,
    )
