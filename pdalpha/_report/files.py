"""Saving a file so that a failure leaves the earlier one as it was.

The file is written in place, and never replaced by renaming. So whoever has it open sees the
report, its links and its owner stay, and its folder need not be writable.
"""

import errno
import os
from io import FileIO
from os import PathLike
from pathlib import Path


def save_whole(content: bytes, path: str | PathLike[str]) -> None:
    """Write all of `content` to `path`, or else leave what was there."""
    target = Path(path).expanduser()
    try:
        if target.is_file():
            _overwrite(target, content)
        elif target.exists():  # a pipe or a device has no earlier content
            target.write_bytes(content)
        else:
            _create(target, content)
    except OSError as error:
        error.filename = str(target)
        raise


def _create(target: Path, content: bytes) -> None:
    with target.open("wb", buffering=0) as file:
        try:
            _write(file, content)
        except BaseException:
            file.close()
            target.resolve().unlink()
            raise


def _overwrite(target: Path, content: bytes) -> None:
    """Write over the old bytes before cutting any off, so that putting them back needs no room."""
    if not os.access(target, os.R_OK):  # what cannot be read cannot be put back
        target.write_bytes(content)
        return
    earlier = target.read_bytes()
    with target.open("r+b", buffering=0) as file:
        try:
            _write(file, content)
        except BaseException:
            overwritten = earlier[: file.tell()]
            if file.tell() > len(earlier):
                file.truncate(len(earlier))
            file.seek(0)
            _write(file, overwritten)
            raise
        file.truncate()


def _write(file: FileIO, content: bytes) -> None:
    """Write, and wait for the disk, as some report that they are full only then."""
    rest = memoryview(content)
    while rest:
        rest = rest[file.write(rest) :]
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a file system that cannot be asked
            raise
