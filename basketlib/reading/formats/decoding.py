"""Bytes as text, without garbling a code page that was not asked for."""

import codecs
import re

from basketlib._core.errors import InputError
from basketlib.reading.formats.sheet import SheetOrEncodingError
from basketlib.reading.options import remedy

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UPPER = "À-ÖØ-ÞŒŠŽŸ"
_LOWER = "ß-öø-ÿœšž"
_ACCENTED = _UPPER + _LOWER
_LETTER = f"[A-Za-z{_ACCENTED}]"
_SYMBOL = "[¢£¤¥¦¨¬¯¸¹³¼½¾¿¡±§¶©®™ªº÷‰†‡•‚„…‹›«»“”‘€]"
# What other code pages become when they are read as Windows-1252, and no Western language writes.
_GARBLED = re.compile(
    rf"[{_ACCENTED}]{{4}}|(?<!{_LETTER})[{_ACCENTED}]{{2,}}(?!{_LETTER})|[ƒˆ˜ÐÞðþý¤¦¨¯¸]"
    rf"|[a-z{_LOWER}][{_UPPER}]|{_LETTER}[{_UPPER}][a-z]{{2}}|{_LETTER}{_SYMBOL}+{_LETTER}"
    rf"|(?<![\w.])[£¥³¹¼¾][a-z]{{2}}|[‰‹›‚„”•][{_UPPER}]|[^\0-\x7f\xa0…–—]{{5}}"
    rf"|(?<!{_LETTER})[{_ACCENTED}][¡-©¬-¸¼-¿]"
)


def is_western(text: str) -> bool:
    """Whether text that was decoded as Windows-1252 is plausible.

    >>> is_western("Côlon"), is_western("Płuco".encode("cp1250").decode("cp1252"))
    (True, False)
    """
    words = {word for word in text.split() if not word.isascii()}
    return not any(map(_GARBLED.search, words))


def unknown_encoding(name: str) -> InputError:
    """The refusal of text that none of the usual encodings fits."""
    return SheetOrEncodingError(
        f"The text of {name} is neither UTF-8 nor plausibly Windows-1252. Save it as UTF-8, or "
        f"name its encoding, such as cp1250, cp1251 or shift_jis, with {remedy('encoding')}."
    )


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was inferred."""
    encoding = encoding or _evident_encoding(data)
    attempts = [encoding] if encoding else _guesses(data)
    for attempt in attempts:
        try:
            decoded = data.decode(attempt).removeprefix("\ufeff").rstrip("\x1a")
        except LookupError:
            raise InputError(f"There is no encoding {attempt!r}; try utf-8 or cp1252.") from None
        except UnicodeError:
            continue
        if "\0" in decoded:
            continue
        if encoding or attempt == "utf-8":
            return decoded, []
        if is_western(decoded):
            return decoded, [
                "The file is not UTF-8, so it was read as Windows-1252. Check the names."
            ]
    if b"\0" not in data and encoding is None:
        raise unknown_encoding(name)
    raise SheetOrEncodingError(
        f"{name} is not CSV, TSV, xlsx, SAS, SPSS or Stata data, or its text is in another "
        f"encoding. Save it in one of these forms, or give {remedy('encoding')}."
    )


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark states, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even_zeros = start[::2].count(0)
    odd_zeros = start[1::2].count(0)
    if even_zeros > 10 * odd_zeros + 4:
        return "utf-16-be"
    if odd_zeros > 10 * even_zeros + 4:
        return "utf-16-le"
    return None


def _guesses(data: bytes) -> list[str]:
    # These two bytes are an accented letter in UTF-8, so such a file is damaged and not legacy.
    if re.search(rb"\xc3[\x80-\xbf]", data):
        return ["utf-8"]
    return ["utf-8", "cp1252"]
