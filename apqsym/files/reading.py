"""Text from a file, whichever editor or spreadsheet saved it."""

import codecs
import os
import re
from pathlib import Path

from apqsym.errors import FileError

MEGABYTE = 1_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document",
    b"\x1f\x8b": "a compressed archive",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}


def read_text(
    path: str | os.PathLike[str], *, max_bytes: int = 20 * MEGABYTE, fallback: str | None = None
) -> str:
    """Read a text file, and return it with plain line ends and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. A legacy code page cannot be told from the bytes, so
    it is an error unless the caller names one as `fallback`. Every failure is a `FileError` that
    names the file and the cause.
    """
    data = read_bytes(Path(path), max_bytes)
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise FileError(f"{path}: this is {kind}; save it as plain text")
    text = _decode(data, path, fallback)
    if "\0" in text:
        raise FileError(f"{path}: this is not a text file")
    # DOS programs end a file with Ctrl-Z.
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def read_bytes(path: Path, max_bytes: int = 20 * MEGABYTE) -> bytes:
    """Read a file whole. Every failure is a `FileError` that names the file and the cause."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise FileError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise FileError(f"{path}: this is a folder, not a file") from None
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise FileError(f"{str(path)!r} is not a valid file name") from None
    if len(data) > max_bytes:
        raise FileError(f"{path}: the file is larger than the limit of {max_bytes / MEGABYTE:g} MB")
    return data


def _decode(data: bytes, path: str | os.PathLike[str], fallback: str | None) -> str:
    encoding = _encoding_of(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is not None and encoding == "utf-8":
            return data.decode(fallback, errors="replace")
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise FileError(
            f"{path}: line {line} is not {encoding.upper()} text (byte {data[error.start]:#04x}); "
            "save the file with the UTF-8 encoding"
        ) from None


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter or digit.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) <= max(even, odd) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
