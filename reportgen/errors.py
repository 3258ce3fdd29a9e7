"""Expected failures. The command line prints their message and no traceback."""


class ReportgenError(Exception):
    """A failure whose message names the cause and, where there is one, the remedy."""


class DataError(ReportgenError):
    """A source cannot be read without guessing."""


class DownloadError(ReportgenError):
    """A source could not be fetched whole."""


class UsageError(ReportgenError):
    """Arguments are out of range or contradict each other."""
