"""From a file's bytes to its text."""

import codecs
from pathlib import Path

from turkeyest.core.errors import InputError

LARGEST_FILE = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            content = file.read(largest + 1) if path.stat().st_size <= largest else None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and the folder.") from None
    if content is None or len(content) > largest:
        raise InputError(f"{path} is over the limit of {largest / 1e6:g} MB. Keep only the part that you need.")
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:400]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 and 0 not in head[1 - offset :: 2]:
            return name
    return None


def decode(content: bytes, source: str, encoding: str | None, remarks: list[str]) -> str:
    """Follow a byte-order mark or `encoding`; else try UTF-8, then Windows-1252 with a remark."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Try utf-8, cp1252 or cp1250.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        text = content.decode("cp1252", errors="replace")
        partly_utf_8 = not content.decode("utf-8", errors="ignore").isascii()
        if encoding or partly_utf_8 or "\ufffd" in text:
            raise InputError(
                f"{source}, row {line}: this is not {encoding or 'UTF-8 or Windows-1252'} text. "
                "Save the file as UTF-8, or name its code page with --encoding."
            ) from None
        sample = text.split("\n")[line - 1].strip()[:60]
        remarks.append(
            f"The file is not UTF-8, so it was read as Windows-1252: row {line} reads '{sample}'. "
            "If that is wrong, name the code page with --encoding."
        )
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{source} is not a text file. Save it as CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
