"""Log lines: JSON for collectors, text for people."""

import logging
import sys

from pythonjsonlogger.json import JsonFormatter

from app.settings import Settings


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        fields = [key for key in ("session", "version", "cause") if hasattr(record, key)]
        return " ".join(
            [super().formatMessage(record), *(f"{k}={getattr(record, k)}" for k in fields)]
        )


def configure(settings: Settings) -> None:
    handler = logging.StreamHandler()
    if settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty()):
        handler.setFormatter(_Text("%(asctime)s %(levelname)s %(message)s"))
    else:
        names = {"levelname": "level", "name": "logger"}
        handler.setFormatter(
            JsonFormatter([*names, "message"], rename_fields=names, timestamp=True)
        )
    handler.addFilter(lambda record: vars(record).pop("color_message", None) or True)  # uvicorn's
    logging.basicConfig(handlers=[handler])
    for name in ("spanweight", "uvicorn"):
        logging.getLogger(name).setLevel(settings.log_level.upper())
