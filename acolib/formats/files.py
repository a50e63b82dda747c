"""From a path or an upload to bytes and text, within the limits that every reader shares."""

import gzip
import hashlib
import io
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path, PurePath
from typing import IO

File = str | os.PathLike[str] | IO[bytes]

FORMATS = "TSPLIB, CSV, TSV, plain text and xlsx"
MAX_BYTES = 64_000_000  # of a file, and again of what it unzips to
MAX_CITIES = 1_000_000
MAX_MATRIX_CITIES = 5_000
MAX_ROWS = MAX_CITIES
MAX_CELLS = 10_000_000

problem_files: set[str] = set()  # the real paths of those that were loaded, which no route may replace


def file_name(file: File) -> str:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return PurePath(name).name if isinstance(name, str | os.PathLike) else "upload"


def expanded(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on Excel's "~$name.xlsx")


def is_file(path: Path) -> bool:
    """Pipes count, and an impossible name is no error."""
    return os.path.exists(path) and not path.is_dir()  # noqa: PTH110


def stem(file: File) -> str:
    return PurePath(file_name(file).removesuffix(".gz")).stem


@contextmanager
def prefixing(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def naming(file: File) -> AbstractContextManager[None]:
    """Put the file's name in front of any complaint about its content."""
    return prefixing(file_name(file))


def shown(value: object) -> str:
    """A piece of a file, short enough for a message of one line."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def check_limit(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(f"too large: the limit is {limit:,} {what}")


def read_bytes(file: File) -> bytes:
    """The content of a file, unzipped if it is gzipped."""
    if isinstance(file, str | os.PathLike):
        path = expanded(file)
        if path.is_dir():
            raise ValueError("this is a folder, not a file")
        with path.open("rb") as stream:
            return read_bytes(stream)
    if isinstance(file, io.TextIOBase):
        raise ValueError("open the file in binary mode ('rb')")
    if isinstance(file, io.IOBase) and file.seekable():
        file.seek(0)  # a notebook cell that runs twice reads the same upload twice
    data = file.read(MAX_BYTES + 1)
    check_limit(len(data), MAX_BYTES, "bytes in a file")
    if not data:
        raise ValueError("the file is empty")
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged or cut short ({error})") from None
        check_limit(len(data), MAX_BYTES, "bytes after unzipping")
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text with LF line ends."""
    from bs4 import UnicodeDammit

    found = UnicodeDammit(data, user_encodings=[json.detect_encoding(data), "cp1252", "latin-1"])
    try:
        text = data.decode(encoding) if encoding else str(found.unicode_markup)
    except LookupError:
        raise ValueError(f"unknown encoding {shown(encoding)}") from None
    except UnicodeDecodeError as error:
        raise ValueError(f"byte {error.start:,} is not valid {encoding}; set the option encoding") from None
    if "\0" in text:
        raise ValueError(f"this is not a text file; the supported formats are {FORMATS}")
    if not encoding and found.original_encoding == "latin-1":  # which takes any bytes
        raise ValueError("this text is neither Unicode nor Windows-1252; set the option encoding, as in 'cp1250'")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # old Windows programs end a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
