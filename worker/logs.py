"""A worker's log lines."""

import logging


class _OneLine(logging.Formatter):
    """Celery logs a lost connection with a traceback. The worker recovers, so a line will do."""

    def format(self, record: logging.LogRecord) -> str:
        return f"{self.formatTime(record, '%H:%M:%S')} {' '.join(record.getMessage().split())}"


def log_to_stderr(level: int) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    logging.getLogger("packfarm").setLevel(level)
