"""Which code pages to propose for text that is not Unicode. They are only ever proposed, never taken."""

from __future__ import annotations

import re

NAMES = {
    "cp1252": "Western Europe",
    "cp1250": "Central Europe",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp932": "Japanese Shift JIS",
    "gb18030": "Simplified Chinese GBK",
    "cp950": "Traditional Chinese Big5",
    "cp949": "Korean",
    "euc_jp": "Japanese EUC",
    "koi8_r": "Cyrillic KOI8",
    "cp866": "Cyrillic DOS",
    "cp1253": "Greek",
}
_LATIN = ("cp1252", "cp1250", "cp1254")
# Each standard lists its everyday characters first. A few words are too little for statistics, but hardly ever fall
# within these bytes by chance.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6][\x40-\x7e\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "euc_jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp1251": rb"[\xa8\xb8\xc0-\xff]",
    "koi8_r": rb"[\xa3\xb3\xc0-\xff]",
    "cp866": rb"[\x80-\xaf\xe0-\xf1]",
}
_RUN = re.compile(rb"[A-Za-z]*(?:[\x80-\xff][\x40-\x7e]?)+[A-Za-z]*")
_MOST = 4


def propose(data: bytes) -> tuple[str, ...]:
    """The code pages that the bytes could be in, the likeliest first."""
    from charset_normalizer import from_bytes

    sample = b" ".join(list(dict.fromkeys(_RUN.findall(data[:1_000_000])))[:2000])
    readable = [name for name in NAMES if _decodes(sample, name)]
    # Accents stand among plain letters, while other scripts fill whole words.
    is_latin = len(re.findall(rb"[\x80-\xff]", sample)) <= len(re.findall(rb"[A-Za-z]", sample))
    matches = from_bytes((sample + b" ") * (1 + 200 // (len(sample) + 1)), cp_isolation=readable)
    found = {name: rank for rank, match in enumerate(matches) for name in match.could_be_from_charset}

    def doubt(name: str) -> tuple[bool, bool, int]:
        is_everyday = is_latin if name in _LATIN else _is_everyday(sample, name)
        return not is_everyday, is_latin and name not in _LATIN, found.get(name, len(NAMES))

    ranked = sorted(readable, key=doubt)
    likely = [name for name in ranked if name in found or not doubt(name)[0]]
    return tuple((likely or ranked or _LATIN)[:_MOST])


def _decodes(sample: bytes, name: str) -> bool:
    try:
        sample.decode(name)
    except UnicodeDecodeError:
        return False
    return True


def _is_everyday(sample: bytes, name: str) -> bool:
    if name not in _EVERYDAY:
        return False
    rare = re.sub(_EVERYDAY[name] + rb"|[\x00-\x7f]|([\x80-\xff])", rb"\1", sample)
    return len(rare) * 20 <= len(sample)
