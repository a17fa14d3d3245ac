"""Where D-Wave's token comes from, and how it is kept out of logs."""

import logging
import re

TOKEN_HELP = (
    "D-Wave's samplers need an API token, and each call is billed to its account. A Leap plan with API "
    "access shows its token at cloud.dwavesys.com; the free trial has none. Run 'dwave config create', set "
    "DWAVE_API_TOKEN, or paste the token into the dashboard. The simulated QPU needs no token."
)
_TOKEN = re.compile(r"""(token['"]?\s*[:=]\s*)(['"]).*?\2""", re.IGNORECASE)


def hide_token_in_logs() -> None:
    """The client logs its whole configuration when debugging is on. Call this after importing it."""
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("dwave.cloud"):
            logging.getLogger(name).addFilter(_redact)


def _redact(record: logging.LogRecord) -> bool:
    record.msg, record.args = _TOKEN.sub(r"\1'***'", record.getMessage()), ()
    return True


def has_token() -> bool:
    """Whether D-Wave's config file or the environment holds a token. The network is not used."""
    return bool(configured_token())


def configured_token() -> str | None:
    from dwave.cloud.config import load_config
    from dwave.cloud.config.exceptions import ConfigFileError

    hide_token_in_logs()
    try:
        return load_config().get("token")
    except (ConfigFileError, ValueError):
        return None
