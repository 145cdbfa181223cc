"""What a label or a remark says of its row or column."""

from __future__ import annotations

import re
from functools import lru_cache

from fas_client.files.notation import vocabulary
from fas_client.files.notation.headings import LOOSE, hint, key, main_words, split_unit, squeezed, squeezed_all, words

_TOTALS = squeezed_all(vocabulary.TOTAL_WORDS)
_SUMMARIES = _TOTALS | squeezed_all(vocabulary.SUMMARY_WORDS)
_FILLERS = _SUMMARIES | squeezed_all(vocabulary.SUMMARY_FILLERS)
_STATISTICS = squeezed_all(vocabulary.STATISTIC_WORDS)
_NOT_FITTED = squeezed_all(vocabulary.NOT_FITTED)
_MIX = squeezed_all(vocabulary.MIX_LABELS)
# Outside a phrase such as "cycle time", these are as likely to name a task or a part.
_PLAIN_NOUNS = frozenset({"cycle", "number", "count", "content", "composite", "available"})
# Most labels fail these quick searches, which spares splitting them into words.
_MAYBE_SUMMARY = re.compile("|".join(sorted(_SUMMARIES | _STATISTICS)) + "|[^\x00-\x7f]")
_DEMAND_STARTS = {text[:3] for text in ("demand", *vocabulary.HEADINGS["demand"], *vocabulary.MIX_LABELS)}
_MAYBE_DEMAND = re.compile("|".join(sorted(_DEMAND_STARTS)) + "|[^\x00-\x7f]|%")
_MAYBE_NOT_FITTED = re.compile("|".join(sorted({text[:2] for text in vocabulary.NOT_FITTED})))
_NOT_FITTED_WORD = re.compile(
    r"(?<![^\W_])(?:{})(?![^\W_])".format("|".join(r"[\s_-]?".join(text.split()) for text in vocabulary.NOT_FITTED)),
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def is_summary(label: str) -> bool:
    """Whether a label marks a summary, such as "Total", "Takt time" or "Number of PCBs:".

    An id in quotes never does.
    """
    if not _MAYBE_SUMMARY.search(label.lower()) or label.startswith('"'):
        return False
    named = main_words(label)
    if named[:2] == ("number", "of"):
        return True
    if _SUMMARIES.isdisjoint(named) or not _FILLERS.issuperset(named):
        return False
    is_phrase = len(named) > 1 and ("time" in named or "work" in named or named[-1] == "count")
    return is_phrase or not (_SUMMARIES - _PLAIN_NOUNS).isdisjoint(named)


def may_be_summary(label: str) -> bool:
    """Whether a label such as "Subtotal bike" or "Max" may mark a summary. The row's values must bear that out."""
    if not _MAYBE_SUMMARY.search(label.lower()) or label.startswith('"'):
        return False
    named = main_words(label)
    return is_statistic(label) or (
        bool(named) and (not _TOTALS.isdisjoint((*named[:2], named[-1])) or named[0] == "takt")
    )


def is_statistic(label: str) -> bool:
    named = main_words(label)
    return not _STATISTICS.isdisjoint(named) and _FILLERS.union(_STATISTICS).issuperset(named)


def without_total(label: str) -> str:
    """The name that a label such as "Subtotal for bike" gives the total of, in the form that `squeezed` gives."""
    return "".join(word for word in words(label) if word not in _TOTALS and word not in ("sub", "for", "of"))


def is_demand(label: str) -> bool:
    return label[:1] in "dD" and key(label) == "demand"


def demand_rank(label: str) -> int | None:
    """How surely a row with this label gives the demand: 0 is sure, and 2 could as well be a part's name."""
    if not _MAYBE_DEMAND.search(label.lower()):
        return None
    if key(label) == "demand":
        return 0
    if (found := hint(label)) and found.role == "demand" and not is_summary(label):
        return 1 if found.rank < LOOSE or _FILLERS.union(_MIX).issuperset(main_words(label)) else 2
    return 2 if "".join(main_words(label)) in _MIX or label == "%" else None


def product_key(name: str) -> str:
    """The key by which products' names are matched, so that "A" finds the column "Time model A (s)"."""
    named = words(split_unit(re.sub(r"\.(csv|tsv|txt|xlsx?|ods|pos)$", "", name, flags=re.IGNORECASE))[0])
    return "".join(word for word in named if word not in ("time", *vocabulary.MODEL_WORDS)) or name


def is_not_fitted(text: str) -> bool:
    return len(text) < 30 and squeezed(text) in _NOT_FITTED


def mentions_not_fitted(text: str) -> bool:
    return bool(_MAYBE_NOT_FITTED.search(text.lower()) and _NOT_FITTED_WORD.search(text))


def shape(label: str) -> str:
    """The pattern of an id such as 12, B or OP-10. Words have none, which tells a note from the ids around it."""
    if len(label) == 1 and label.isalpha() and label != "\u03a3":
        return "A"
    pattern = re.sub(r"\d+(?:\.\d+)*", "0", label)
    return pattern if "0" in pattern else ""
