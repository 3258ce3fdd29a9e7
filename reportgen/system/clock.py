"""The time of the build, which `SOURCE_DATE_EPOCH` can set."""

import os
from datetime import UTC, date, datetime

from reportgen.errors import UsageError


def now() -> datetime:
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC).replace(microsecond=0)
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"SOURCE_DATE_EPOCH must be a whole number of seconds, not '{epoch}'.") from None


def latest_today() -> date:
    """The day after which no figure can be dated. A repeatable build may set a time before its data."""
    return max(now().date(), date.today())
