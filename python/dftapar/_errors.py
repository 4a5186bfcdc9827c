"""An exception for each status of the library."""
from __future__ import annotations

import errno
import os
import re

from ._binding import lib

PLACE = re.compile(r"(.*?):(\d+):(\d+): ", re.DOTALL)


class DftaparWarning(UserWarning):
    """Something in an input or a result may not be what was meant."""


class Error(Exception):
    """The base of this package's exceptions."""


class UsageError(Error, ValueError):
    """The call itself is wrong."""


class InputError(Error, ValueError):
    """An input is malformed, ambiguous, damaged or not supported."""


class ParseError(InputError):
    """An InputError at a place in a text. Lines and columns count from 1."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        place = PLACE.match(message)
        self.source, self.line, self.column = (place[1], int(place[2]), int(place[3])) if place else ("", 0, 0)


class FileError(Error, OSError):
    """Reading or writing failed. It is also a FileNotFoundError or a PermissionError where that fits."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        for number in errno.errorcode:
            if re.search(f": {re.escape(os.strerror(number))}(;|$)", message):
                self.errno = number


class MissingFileError(FileError, FileNotFoundError):
    pass


class ForbiddenFileError(FileError, PermissionError):
    pass


class LimitError(Error):
    """A limit was reached. The message says how far the call got."""


class StateLimitError(LimitError):
    """`max_states`, or the most states that can be numbered."""


class MemoryLimitError(LimitError, MemoryError):
    """`max_memory`, or the system's own."""


class TimeLimitError(LimitError):
    """`timeout`."""


class TransitionLimitError(LimitError):
    """`max_transitions`, or the default of a format that expands or draws."""


BY_STATUS = {lib.DFTAPAR_INVALID_ARGUMENT: UsageError, lib.DFTAPAR_STATE_LIMIT: StateLimitError,
             lib.DFTAPAR_MEMORY_LIMIT: MemoryLimitError, lib.DFTAPAR_TIME_LIMIT: TimeLimitError,
             lib.DFTAPAR_TRANSITION_LIMIT: TransitionLimitError}
BY_ERRNO = {errno.ENOENT: MissingFileError, errno.EACCES: ForbiddenFileError}


def error_for(status: int, message: str) -> Error:
    if status == lib.DFTAPAR_BAD_INPUT:
        return ParseError(message) if PLACE.match(message) else InputError(message)
    if status == lib.DFTAPAR_IO_ERROR:
        return BY_ERRNO.get(FileError(message).errno, FileError)(message)
    return BY_STATUS.get(status, Error)(message)
