"""Bytes as text. Only names depend on a code page, so a guess is made, and owned up to."""

import locale
import re

from engine.files.disk import unicode_encoding
from engine.model.errors import InputError, quoted

_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding had to be guessed."""
    try:
        text, notices = data.decode(encoding or unicode_encoding(data)), []
    except (LookupError, ValueError):
        if encoding:
            raise InputError(f"It is not {quoted(encoding)} text. Try another encoding.") from None
        guess = _guess(data)
        text = data.decode(guess, "replace")
        notices = [
            f"It is not clean Unicode, and was read as {guess}. If names look odd, use UTF-8."
        ]
    if "\0" in text.rstrip("\0")[:100_000]:
        raise InputError("It holds NUL characters, so it is no table of text. Save it as CSV.")
    return text.rstrip("\0\x1a"), notices


def _guess(data: bytes) -> str:
    sample = data[:200_000]
    lenient = sample.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * damaged > 0:
        return "utf-8"
    if not re.search(rb"[\x80-\xff]{3}|([\x81-\x9f].){3}", sample):  # lone accents
        own = locale.getencoding().lower()
        return own if own.startswith("cp125") else "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^,;\t\r\n]{0,60}[\x80-\xff][^,;\t\r\n]{0,60}", sample)[:500])
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
