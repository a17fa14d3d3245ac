"""Keeps the token out of logs. D-Wave's client logs its whole configuration when debugging is on."""

import logging
import re

_TOKEN = re.compile(r"""(token['"]?\s*[:=]\s*)(['"]).*?\2""", re.IGNORECASE)


def hide_token_in_logs() -> None:
    """Call this after importing D-Wave's client, whose loggers exist only then."""
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("dwave.cloud"):
            logging.getLogger(name).addFilter(_redact)


def _redact(record: logging.LogRecord) -> bool:
    record.msg, record.args = _TOKEN.sub(r"\1'***'", record.getMessage()), ()
    return True
