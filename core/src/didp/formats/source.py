"""The text of a file, however it was saved."""

from __future__ import annotations

import codecs
import os
import re
import sys
import zlib

import attrs

from didp.errors import InputError

#: No input, once unpacked, may be larger than this.
MAX_BYTES = 2**30

# The marks of UTF-32 come first, since its little-endian one starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xfd7zXZ": "an xz archive",
    b"Rar!": "a rar archive",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Characters that word processors and web pages put in place of plain ones.
_LOOKALIKES = {
    "\r": "\n",
    "\x1a": " ",
    "\ufeff": "",
    "\u200b": "",
    "\xa0": " ",
    "\u2212": "-",
    "\u2028": "\n",
}


@attrs.frozen
class Source:
    """Decoded text in which every line ends in a bare newline, and the name by which errors call it."""

    name: str
    text: str = attrs.field(repr=False)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Source:
        """Read a file, or standard input for "-". Gzip is recognised by content."""
        name = os.fspath(path)
        try:
            if name == "-":
                return cls.from_bytes(sys.stdin.buffer.read(MAX_BYTES + 1), "standard input")
            with open(name, "rb") as file:
                blocks: list[bytes] = []
                while len(blocks) <= MAX_BYTES >> 20 and (block := file.read(1 << 20)):
                    blocks.append(block)
        except FileNotFoundError:
            raise InputError("no such file", name) from None
        except IsADirectoryError:
            raise InputError("expected a file, found a directory", name) from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", name) from None
        return cls.from_bytes(b"".join(blocks), name)

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "<bytes>") -> Source:
        """Unpack and decode the content of a file."""
        if data.startswith(b"\x1f\x8b"):
            data = _gunzip(data, name)
        if len(data) > MAX_BYTES:
            raise InputError(f"the file holds more than the limit of {MAX_BYTES >> 30} GiB", name)
        for magic, kind in _ARCHIVES.items():
            if data.startswith(magic):
                raise InputError(f"expected text, found {kind}; unpack it, or save it as text", name)
        return cls.from_text(_decode(data, name), name)

    @classmethod
    def from_text(cls, text: str, name: str = "<text>") -> Source:
        """Tidy text that is already decoded."""
        text = text.rstrip("\x00").replace("\r\r\n", "\n").replace("\r\n", "\n")
        for odd, plain in _LOOKALIKES.items():
            text = text.replace(odd, plain)
        if found := _CONTROL.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"expected text, found binary data (the byte {ord(found[0]):#04x})", name, line)
        if not text or text.isspace():
            raise InputError("the file is empty", name)
        return cls(name, text)

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error, for the caller to raise, that names this file."""
        return InputError(message, self.name, line)


def _gunzip(data: bytes, name: str) -> bytes:
    import gzip
    import io

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            blocks: list[bytes] = []
            while len(blocks) <= MAX_BYTES >> 20 and (block := file.read(1 << 20)):
                blocks.append(block)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}", name) from None
    return b"".join(blocks)


def _decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and (head := data[:400]):
        # Unmarked UTF-16 shows itself by a zero in every other byte.
        even, odd = head[::2].count(0), head[1::2].count(0)
        if min(even, odd) == 0 and max(even, odd) > len(head) * 0.4:
            encoding = "utf-16-be" if even else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"expected text, found binary data or damaged {encoding.upper()}", name
            ) from None
    # Code pages agree on digits and keywords, so a wrong guess can only misspell a name or a comment.
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
