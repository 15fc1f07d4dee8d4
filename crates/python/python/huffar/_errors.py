"""What can go wrong with an archive."""

from __future__ import annotations


class HuffarError(OSError):
    """An archive cannot be read or written. What its file raises comes through as it is."""

    __module__ = "huffar"

    def __init__(self, message: str, path: str | None = None) -> None:
        super().__init__(message)
        self.path = path
        """The file's name, if it has one."""


class NotAnArchiveError(HuffarError):
    """The file is something else."""

    __module__ = "huffar"


class DamagedError(HuffarError):
    """The file is damaged or cut short."""

    __module__ = "huffar"

    def __init__(self, message: str, path: str | None = None, offset: int | None = None) -> None:
        super().__init__(message, path)
        self.offset = offset
        """Where in the archive the faulty record starts."""


# Not an EOFError, as gzip's is: loops over pickle.load take that for a clean end.
class TruncatedError(DamagedError):
    """The archive stops early: it was cut, or is still being written."""

    __module__ = "huffar"


class UnsupportedError(HuffarError):
    """A newer huffar wrote the archive, or another compressor used a feature that is not read."""

    __module__ = "huffar"


class SkippedDamageWarning(UserWarning):
    """A scan has left out lines that it could not read, as it was told to."""

    __module__ = "huffar"
