"""Small text files, in the encodings that editors and spreadsheets save them in."""

import codecs
import re
from pathlib import Path

from gaussmith.model.errors import InputError

MAX_FILE_BYTES = 32 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def text_encoding(head: bytes) -> str:
    """Return the Unicode encoding that a file's first bytes show; UTF-8 if they show none."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[0] == head[2] == 0 and head[1] and head[3]:
        return "utf-16-be"
    if len(head) >= 4 and head[1] == head[3] == 0 and head[0] and head[2]:
        return "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, expected: str) -> str:
    """Return the whole of a file, which should be what ``expected`` names."""
    with path.open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    # Keys and values are ASCII, so a legacy code page can only spoil comments.
    text = re.sub(r"\r\n?", "\n", data.decode(text_encoding(data[:4]), errors="replace"))
    if "\0" in text:
        raise InputError(f"a binary file, not {expected}")
    # Text pasted from a page or a PDF brings no-break spaces with it.
    return re.sub("[\u00a0\u2009\u202f]", " ", text)
