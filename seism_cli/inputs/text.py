"""The one place where bytes become text: compression, encoding and line ends, all by content."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import unicodedata
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import zstandard

from seism_cli.errors import located
from seism_cli.inputs.workbook import sheet_text
from seism_cli.runtime import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp932", "gbk", "cp949")
_NOT_TEXT = (
    (b"BAM\x01", "a BAM file; convert it with samtools fasta"),
    (b"\x43\x27\x41\x1a", "a 2bit file; give it, uncompressed, to --genome"),
    (b"{\\rtf", "rich text; save it as plain text"),
)
_WORKBOOK = "workbook"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Byte-order marks (cat leaves them mid-file), zero-width spaces and DOS's end of file.
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path if path.isprintable() else ascii(path)


class _Zstd(io.RawIOBase):
    """Reads frame after frame. The library's own reader takes a cut-off file for a whole one."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source, self._frame = source, zstandard.ZstdDecompressor().decompressobj()
        self._ready = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            data = self._frame.unused_data or self._source.read(4096)
            if self._frame.eof:
                if not data:
                    return 0
                self._frame = zstandard.ZstdDecompressor().decompressobj()
            elif not data:
                raise EOFError
            self._ready = memoryview(self._frame.decompress(data))
        size = min(len(buffer), len(self._ready))
        buffer[:size], self._ready = self._ready[:size], self._ready[size:]
        return size


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot be rewound."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


_DECOMPRESSORS: tuple[tuple[bytes, Any], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh\d", bz2.open),
    (rb"\xfd7zXZ", lzma.open),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda source: io.BufferedReader(_Zstd(source))),
)


@contextmanager
def _open_bytes(path: str) -> Iterator[tuple[IO[bytes], str]]:
    """The decompressed bytes, and their Unicode encoding if they have one."""
    name = display_name(path)
    try:
        with ExitStack() as stack:
            stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            for _ in range(3):  # downloads are sometimes compressed twice
                head = stream.read(512)
                stream = io.BufferedReader(_Rejoined(head, stream), 1 << 16)
                opener = next(
                    (each for magic, each in _DECOMPRESSORS if re.match(magic, head)), None
                )
                if opener is None:
                    break
                stream = opener(stream)
            yield stream, _encoding(name, head)
    except (EOFError, zlib.error, lzma.LZMAError, zstandard.ZstdError, UnicodeError) as error:
        raise located(name, None, "the file is cut short or damaged; copy it again") from error
    except OSError as error:
        if error.errno is None:
            raise located(name, None, "the compressed data are damaged; copy it again") from error
        raise located(name, None, f"{error.strerror}; check the path") from error


def _encoding(name: str, head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.startswith(_WORKBOOK_MARKS):
        return _WORKBOOK
    for magic, what in _NOT_TEXT:
        if head.startswith(magic):
            raise located(name, None, f"this is {what}")
    if b"\0" not in head:
        return "utf-8"
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first::2].count(0) > len(head) / 4 > 8 * head[1 - first :: 2].count(0):
            return encoding
    raise located(name, None, "this is not a text file; unpack it, or save it as plain text")


def read_lines(path: str, expected: Collection[str] = (), sheet: str | None = None) -> list[str]:
    """All the lines of a file, without their ends; those of a workbook are tab-separated.

    `expected` words help to tell a file's encoding, and which sheet is meant.
    """
    data = bytearray()
    with _open_bytes(path) as (stream, encoding):
        while chunk := stream.read(1 << 24):
            if data:
                limits.require_room(display_name(path), 0, len(data) // 4)
            data += chunk
        try:
            if encoding == _WORKBOOK:
                text = sheet_text(display_name(path), bytes(data), expected, sheet)
            else:
                text = data.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                raise
            text = _from_code_page(data, expected)
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return clean(text).split("\n")


def _from_code_page(data: bytearray, expected: Collection[str]) -> str:
    """A file does not say which code page it is in: take the one that spells most expected words.

    Lines that are sound UTF-8 stay so, as one stray byte must not garble the rest.
    """

    def decoded(line: bytearray, page: str) -> str:
        try:
            return line.decode()
        except UnicodeDecodeError:
            return line.decode(page, "replace")

    words = sorted(word for word in expected if not word.isascii())[:50]
    lines = data.splitlines(keepends=True)
    readings = ["".join(decoded(line, _CODE_PAGES[0]) for line in lines)]
    readings += [data.decode(page, "replace") for page in _CODE_PAGES if words]
    return max(readings, key=lambda reading: sum(word in reading for word in words))


def stream_text(path: str) -> Iterator[str]:
    """A file too large to hold, in pieces."""
    with _open_bytes(path) as (stream, encoding):
        if encoding == _WORKBOOK:
            raise located(display_name(path), None, "this is a zip archive; unzip it")
        reader = io.TextIOWrapper(stream, encoding, errors="replace")
        while piece := reader.read(1 << 20):
            yield clean(piece)


def clean(text: str) -> str:
    """One spelling for text that looks the same."""
    if text.isascii() and "\x1a" not in text:
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
