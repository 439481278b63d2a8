"""From a file's bytes to its text: byte-order marks, UTF-8, UTF-16 and Windows code pages."""

import codecs
import re
from itertools import islice
from typing import NamedTuple

from traitlattice._display.text import quoted
from traitlattice._errors import DataError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_FIX = 'Save it as UTF-8 or, for a table, set "encoding"'

_WESTERN = "a-zA-ZÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üŒœŠšŽž"
# What words in other code pages look like when read as Western European.
_GARBLED = re.compile(
    "|".join(
        [
            rf"[^\x00-\x7f{_WESTERN}\xa0€£¥¢§©®™°±²³µ·×½¼¾ºª«»‹›¿¡–—‘’‚“”„…•´]",  # a rare sign
            rf"[{_WESTERN}][§±²³º¿¡×][{_WESTERN}]|[£¥¢½¼¾][{_WESTERN}]",  # a sign among letters
            r"[À-ÿ]{3}|^[À-ÿ]{2}$|[a-z][À-Þ]|[^\x00-\x7f]{4}|^[^a-zA-Z]{3}$",  # another script
            r"[ìòù][a-z]|[èÈ][aeiou]|õ(?!e)|û(?![tlmrn])|ñ(?![aeiouáéíóú])|œ(?![udil])",  # Central
            r"(?=.*[øæ]).*[áíšžèû]",  # Nordic letters beside ones that those languages lack
        ]
    )
)


class Decoded(NamedTuple):
    """A file's text, with a note if its encoding had to be inferred."""

    text: str
    note: str | None = None


def marked_encoding(head: bytes) -> str | None:
    """The Unicode encoding that a file's first bytes show, if they show one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > max(len(head[:400]) / 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """The text of the file `name`. What the file marks wins over `encoding`."""
    known = marked_encoding(data) or encoding
    try:
        return Decoded(data.decode(known or "utf-8").lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        if known or _is_mostly_utf8(data):
            raise DataError(_bad_byte(error, name, known or "utf-8")) from None
    except UnicodeError:
        raise DataError(f"{name} is not {known} text.\n  {_FIX}.") from None
    return _decode_code_page(data, name)


def _bad_byte(error: UnicodeDecodeError, name: str, encoding: str) -> str:
    before = error.object[: error.start].decode(encoding, "ignore")
    line = max(before.count("\n"), before.count("\r")) + 1
    last_words = re.split("[\r\n]", before[-20:])[-1]
    return (
        f"{name}, line {line}: the byte 0x{error.object[error.start]:02X} after "
        f"{quoted(last_words)} is not {encoding}.\n"
        f"  The file is damaged or mixes encodings. {_FIX}."
    )


def _foreign_words(data: bytes) -> list[bytes]:
    """The first distinct words that hold more than ASCII."""
    words = re.finditer(rb"(?<![\x40-\xff])[\x40-\x7f]*[\x80-\xff][\x40-\xff]*", data)
    return list(dict.fromkeys(word.group()[:200] for word in islice(words, 20_000)))


def _reads_as(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with stray bytes. Words in a code page are seldom UTF-8 by chance."""
    text = b" ".join(_foreign_words(data)).decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad


def _decode_code_page(data: bytes, name: str) -> Decoded:
    """Infer a Windows code page, and say so; refuse when the text does not single one out."""
    if data[:4096].count(0) > 2:
        raise DataError(f"{name} is not text.\n  Save it as CSV or JSON, in UTF-8.")
    words = _foreign_words(data)
    example = max(words[:20], key=len)
    pages = [page for page in _CODE_PAGES if _reads_as(b" ".join(words), page)]
    page = "cp1252" if "cp1252" in pages and _looks_western(words) else _clear_best(words, pages)
    if page is None or not _reads_as(data, page):
        readings = {example.decode(page, "replace"): page for page in reversed(pages)}
        choices = "".join(
            f"\n    {quoted(word, 30)} in {page}" for word, page in reversed(readings.items())
        )
        line = data.count(b"\n", 0, data.find(example)) + 1
        raise DataError(
            f"{name} is not UTF-8, and its encoding cannot be told from its text.\n"
            f"  {_FIX}." + (f" A word in line {line} reads as:{choices}" if choices else "")
        )
    return Decoded(
        data.decode(page),
        f"{name} is not UTF-8. It was read as {page}, which gives "
        f"{quoted(example.decode(page, 'replace'))}.\n  Is that wrong? {_FIX}.",
    )


def _looks_western(words: list[bytes]) -> bool:
    garbled = sum(bool(_GARBLED.search(word.decode("cp1252"))) for word in words)
    return garbled <= len(words) / 50


def _clear_best(words: list[bytes], pages: list[str]) -> str | None:
    """The code page in which the words are clean text in some language, if one stands out."""
    from charset_normalizer import from_bytes

    sample = b" ".join(words)
    if len(sample) < 100 or not pages:
        return None
    matches = from_bytes(sample, cp_isolation=pages, preemptive_behaviour=False)
    clean = sorted((m for m in matches if m.chaos < 0.05), key=lambda m: -m.coherence)
    runner_up = clean[1].coherence if len(clean) > 1 else 0.0
    return clean[0].encoding if clean and clean[0].coherence > runner_up + 0.2 else None
