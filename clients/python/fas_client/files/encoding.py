"""From bytes to text, without a silent guess at the code page.

General detectors need a page of prose, and a parts list may hold one accented letter. So a code page is accepted
only if it spells every word as some language could, and no other code page does so differently.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass

from fas._finding_messages import Place
from fas._findings import OPEN, Advice, Code, fix, joined, otherwise
from fas_client.files.code_pages import NAMES, propose
from fas_client.files.faults import Faults, refusal, show

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GERMAN, _POLISH = "äöüßé", "ąćęłńóśźż"
_WESTERN = ("àâçéèêëîïôùûœ", "áéíóúñ", "àèéìòù", "áàâãçéêíóôõú", "åæøé")
_CENTRAL = (_POLISH, "áčďéěíňóřšťúůýžľĺŕô", "áéíóőúű", "ăâîşţ", "čćđšž")
# Spreadsheets' "MS-DOS" and "Macintosh" CSV are rare enough to be tried only where no Windows code page fits.
_WINDOWS: dict[str, tuple[str, ...]] = {"cp1252": _WESTERN, "cp1250": _CENTRAL}
_OLDER: dict[str, tuple[str, ...]] = {"cp850": ("",), "cp852": (_POLISH,), "mac_roman": ("",)}
_SIGNS = "µ°±×§©®™€\xa0\u2013\u2014\u2018\u2019“”„«»…•·"  # noqa: RUF001
# These are letters in the other Windows code page, so they count as signs only where they stand as signs do.
_SIGN_IN_PLACE = re.compile(
    r"(?:(?<=\b[mcd]m)|(?<=\bm))[²³](?![a-z])|\b[Øø](?= ?\d)|(?<![^\W\d])[£¼½¾](?![^\W\d])|\bØ\b"
)
# What the wrong code page makes of a word: a run of accents (Cyrillic, Asian text), a letter where its language
# never has it (Polish "ę" is French "ê", and "ń" is Spanish "ñ"), or a sign inside a word.
_MISSPELT = re.compile(
    r"[^\x00-\x7f]{5}|œ(?![uild])|ê(?![cflmnpqstv]|\b)|(?<![aeiouáéíóú])ñ|ñ(?![aeiouáéíóú])|[ńśź][aeiouyáéíóú]"
    r"|(?<!\S)[^\x00-\x7f]{3,}(?!\S)"
    r"|\b[ąęń]|[aeouy][ąę]|[a-z][„…•·][a-z]|[a-z][“”][a-z]|[a-z]{2}[µ±©®][a-z]"
)
_WORD = re.compile(rb"[A-Za-z0-9\x80-\xff]+")


@dataclass(frozen=True)
class Text:
    """Decoded text. If code pages are `proposed`, only the ASCII in `content` is sure: the rest stands for bytes."""

    content: str
    proposed: tuple[str, ...] = ()


def decode(data: bytes, encoding: str | None, place: str, faults: Faults) -> Text:
    """Decode a file. A byte-order mark outranks `encoding`, so that one setting serves a folder of mixed files."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(data)
    try:
        return Text(data.decode(encoding or "utf-8").lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        if encoding is None and not _is_mostly_utf8(data):
            return _decode_code_page(data, place, faults)
        encoding = encoding or "utf-8"
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        advice = "give the right " + fix(encoding=OPEN) + ", or save it as UTF-8"
        raise refusal(
            Place.of(place).in_line(line), f"this is not {encoding} text; " + advice, Code.UNREADABLE
        ) from None


def explain_doubt(text: str, proposed: Sequence[str]) -> Advice:
    """The message for a piece of an uncertain `Text`."""
    data = text.encode("latin-1", "replace")
    choices = (
        f"{show(data.decode(name, 'replace'))} with " + fix(encoding=name) + f" ({NAMES[name]})" for name in proposed
    )
    advice = "; give one of these or another, or save the file as UTF-8"
    return "the encoding is uncertain: this reads " + joined(", or ", choices) + advice


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\ufffd")


def _decode_code_page(data: bytes, place: str, faults: Faults) -> Text:
    words = [word for word in dict.fromkeys(_WORD.findall(data)) if not word.isascii()]
    sample = b" ".join(words)
    readings = _readings(sample, _WINDOWS) or _readings(sample, _OLDER)
    if len(set(readings.values())) != 1:
        return Text(data.decode("latin-1"), propose(data))
    encoding = next(iter(readings))
    if set(readings) != set(_WINDOWS):
        example = show(words[0].decode(encoding))
        told = f"not UTF-8, so read as {encoding}, which gives {example}"
        faults.warn(place, told + otherwise(encoding=OPEN), Code.ASSUMED)
    return Text(data.decode(encoding))


def _readings(sample: bytes, code_pages: dict[str, tuple[str, ...]]) -> dict[str, str]:
    texts = {name: sample.decode(name, "replace") for name in code_pages}
    return {name: text for name, text in texts.items() if _is_spelt_well(text, code_pages[name])}


def _is_spelt_well(text: str, alphabets: tuple[str, ...]) -> bool:
    text = _SIGN_IN_PLACE.sub(" ", text)
    if any(letter.isupper() for letter in re.findall(r"(?<=[a-z])[^\x00-\x7f]", text)):
        return False
    text = text.lower()
    letters = {letter for letter in set(text) if not letter.isascii()} - set(_SIGNS + _GERMAN)
    return not _MISSPELT.search(text) and any(letters <= set(alphabet) for alphabet in alphabets)
