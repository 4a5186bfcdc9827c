"""Writes an automaton to a path or a file object."""
from __future__ import annotations

import codecs
import contextlib
import io
import os
import shutil
import uuid
from typing import IO, Any, Iterator

from ._binding import lib
from ._calls import Path, call
from ._errors import UsageError
from ._options import Options, format_number


@contextlib.contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A regular file appears whole or not at all. A device or a pipe is written in place."""
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as file:
            yield file
        return
    path = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(path), f".dftapar-{uuid.uuid4().hex[:12]}")
    try:
        file = open(temporary, "xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    try:
        with file:
            if os.path.exists(path):
                shutil.copymode(path, temporary)
            yield file
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)


def write_path(handle: Any, path: Path, format: str, options: Options) -> None:
    name = os.fsdecode(path)
    arguments = (handle, format_number(format))
    with replacing(name) as file:
        call(lib.dftapar_write_descriptor, (*arguments, file.fileno()),
             {"compress": True, **options} if name.endswith(".zst") else options)


def write_file(handle: Any, file: IO[Any], format: str, options: Options) -> None:
    is_text = isinstance(file, io.TextIOBase)
    if is_text and (format == "binary" or options.get("compress")):
        raise UsageError("this output is not text; use a binary file, or to_bytes()")
    decoder = codecs.getincrementaldecoder("utf-8")()

    def write(data: bytes) -> None:
        if is_text:
            file.write(decoder.decode(data))
        while data and not is_text:  # a raw file may take only a part
            written = file.write(data)
            data = data[len(data) if written is None else written:]

    call(lib.dftapar_write, (handle, format_number(format), lib.on_write), options, write)
