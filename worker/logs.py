"""A worker's log lines."""

import logging
import math

REPEAT_SECONDS = 120.0  # without a library's message, before it is news again


class _OneLine(logging.Formatter):
    """Celery logs a lost connection with a traceback. The worker recovers, so a line will do."""

    def format(self, record: logging.LogRecord) -> str:
        return f"{self.formatTime(record, '%H:%M:%S')} {' '.join(record.getMessage().split())}"


class _Once(logging.Filter):
    """Celery logs every try to reach the broker. The first of an outage says all."""

    def __init__(self) -> None:
        self._seen_at: dict[str, float] = {}  # by the place in the library that logs

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("packfarm"):
            return True
        place = f"{record.pathname}:{record.lineno}"
        before, self._seen_at[place] = self._seen_at.get(place, -math.inf), record.created
        return record.created - before > REPEAT_SECONDS


def log_to_stderr(level: int) -> None:
    """Log packfarm's messages from this level, and the libraries' warnings. Safe to repeat."""
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine())
    handler.addFilter(_Once())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    logging.getLogger("packfarm").setLevel(level)
