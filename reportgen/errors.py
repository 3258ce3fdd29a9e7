"""Expected failures. The command line prints their message and no traceback."""


class ReportgenError(Exception):
    """A failure whose message names the cause and, where there is one, the remedy."""

    exit_code = 1


class DataError(ReportgenError):
    """A source cannot be read without guessing."""


class DownloadError(ReportgenError):
    """A source could not be fetched whole."""


class NotFoundError(DownloadError):
    """The server has no such file."""


class PassingError(DownloadError):
    """A failure that another attempt, or tomorrow's, may not meet."""

    def __init__(self, message: str, retry_after: float = 0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class UsageError(ReportgenError):
    """Arguments are out of range or contradict each other."""

    exit_code = 2


class PartlyBuiltError(ReportgenError):
    """The site is written, but some of its reports failed."""

    exit_code = 3
