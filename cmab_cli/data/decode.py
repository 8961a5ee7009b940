"""A file's bytes to text with plain newlines, however it was saved. Standard library only."""

import codecs
import gzip
import hashlib
import io
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from cmab_cli.core.errors import InputError, require

MAX_BYTES = 2**30  # of a file, and again after decompression

_MARKS = [  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_TEXT = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    rb"BZh\d1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip. Unpack it first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it and name one file",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
}
_FOREIGN = re.compile(rb"[\xa1-\xff]{4}")
_CONTROLS = bytes([*range(9), *range(14, 26), *range(27, 32)])


@dataclass(frozen=True)
class Document:
    text: str
    sha256: str  # of the bytes on disk
    remarks: list[str]  # gzip, or an encoding other than UTF-8


def read_text(path: Path, encoding: str | None = None) -> str:
    return read_document(path, encoding).text


def read_document(path: Path, encoding: str | None = None) -> Document:
    data = _read_bytes(path)
    digest = hashlib.sha256(data).hexdigest()
    remarks = []
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data, path)
        remarks.append("gzip")
    for start, cause in _NOT_TEXT.items():
        require(not re.match(start, data), f"{path} is {cause}.")
    text, used = _decode(data, path, encoding)
    if used != "utf-8":
        remarks.append(used)
    # Joined files keep their byte-order marks, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for byte in _CONTROLS:
        if (at := text.find(chr(byte))) >= 0:
            raise InputError(
                f"{path}, line {line_at(text, at)}: control character {byte:#04x}. "
                "The file is damaged or is not text; save it again as UTF-8 text."
            )
    return Document(text, digest, remarks)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def shown(value: object) -> str:
    """A piece of a user's file, quoted and short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _too_large(path: Path, when: str = "") -> str:
    return f"{path} is larger than the limit of {MAX_BYTES:,} bytes{when}. Use a part of it."


def _read_bytes(path: Path) -> bytes:
    try:
        require(path.exists(), f"{path} does not exist (looked for {path.absolute()}).")
        require(not path.is_dir(), f"{path} is a folder. Name a file.")
        require(path.is_file(), f"{path} is not a regular file. Save its content to one.")
        require(path.stat().st_size <= MAX_BYTES, _too_large(path))
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _gunzip(data: bytes, path: Path) -> bytes:
    pieces, size = [], 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while piece := stream.read(2**22):
                size += len(piece)
                require(size <= MAX_BYTES, _too_large(path, " once decompressed"))
                pieces.append(piece)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Fetch it again.") from None
    return b"".join(pieces)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that the bytes give away: a mark, or the zeros of unmarked UTF-16."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(head) // 20):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(data: bytes, path: Path, encoding: str | None) -> tuple[str, str]:
    name = _marked_encoding(data) or encoding
    declared = re.match(rb"""\s*<\?xml[^>]{0,99}?encoding=["'](?!utf)([\w-]+)""", data, re.I)
    if name is None and declared:
        name = declared[1].decode()
    if name is None:
        try:
            return data.decode(), "utf-8"
        except UnicodeDecodeError:
            # Windows-1252 would garble partly valid UTF-8, and words wholly outside ASCII.
            western = data.decode(errors="ignore").isascii() and not _FOREIGN.search(data)
            name = "windows-1252" if western else "utf-8"
    try:
        return data.decode(name), name
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(name, errors="ignore").count("\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not {name} text. "
            "Save the file as UTF-8, or for a data file name its encoding with env.encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"Cannot read {path}: {shown(name)} is not an encoding. "
            "Use a name such as utf-8, latin-1 or shift_jis."
        ) from None
