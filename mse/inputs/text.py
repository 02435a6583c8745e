"""Reading a text file, however it was saved."""

import codecs
import logging
import re
from dataclasses import dataclass
from pathlib import Path

from mse.core.errors import InputError

# UTF-32 comes first because its mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|\ufffd")
_INVISIBLE = ("\ufeff", "\u200b")
_log = logging.getLogger("mse")


@dataclass(frozen=True)
class Text:
    """A file's content with plain line ends.

    No file says which code page it is in, and a few accents are too little to tell. So bytes that are not UTF-8 are
    read as Windows-1252 and noted in `guessed`, and a reader calls `confirm` on each name that it keeps.
    """

    content: str
    guessed: frozenset[str] = frozenset()

    def confirm(self, value: str, place: str) -> None:
        """Warn if the value depends on the guessed code page, and refuse if the guess is plainly wrong."""
        if self.guessed.isdisjoint(value):
            return
        if _NOT_WESTERN.search(value):
            raise InputError(f"{place}: {value!r} is in a code page that cannot be told. Save the file as UTF-8.")
        _log.warning("%s: not UTF-8, so read as Windows-1252: %r. If that is wrong, save it as UTF-8.", place, value)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Give the path of one.")
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB. Is it the right file?")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def read_text(path: Path, *, max_bytes: int) -> str:
    """A file's text, in UTF-8, UTF-16 or else Windows-1252, with plain line ends. A larger file is refused."""
    return decode(read_bytes(path, max_bytes), path).content


def decode(content: bytes, path: Path) -> Text:
    guessed: frozenset[str] = frozenset()
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path} is not text, or is damaged {encoding.upper()}. Save it as UTF-8.") from None
        text = content.decode(encoding, "surrogateescape")
        guessed = frozenset(_WESTERN[ord(each)] for each in set(text) if ord(each) in _WESTERN)
        text = text.translate(_WESTERN)
    text = text.rstrip("\x00\x1a")  # DOS programs end a file with these
    if "\x00" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text in UTF-8.")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return Text(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero that pads each digit and Latin letter.
    start = content[:4000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
