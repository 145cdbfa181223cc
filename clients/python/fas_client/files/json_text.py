"""JSON text, with syntax errors that an author can act on."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

from fas._finding_messages import Place
from fas._findings import Code
from fas_client.files.encoding import Text, explain_doubt
from fas_client.files.faults import refusal, show

_HINTS = (
    (r"/[/*]|#", "JSON has no comments"),
    (r"['\u2018\u2019“”„]", 'text needs plain double quotes (")'),
    (r"True|False|None", "write true, false or null"),
    (r"```", "remove the ``` lines"),
    (r"\Z", "the file ends too early"),
)


class RepeatedKeys(dict[str, Any]):
    """An object that gave some keys twice. It is reported later, when its path is known."""

    repeated: list[str]


def parse_json(text: Text, place: str) -> Any:
    content = text.content
    if text.proposed and (word := re.search(r"\w{0,40}[^\x00-\x7f][^\s\"]*", content)):
        line = content.count("\n", 0, word.start()) + 1
        raise refusal(Place.of(place).in_line(line), explain_doubt(word[0], text.proposed), Code.AMBIGUOUS)
    try:
        return json.loads(content.rstrip("\x1a\0"), object_pairs_hook=noting_repeats)
    except json.JSONDecodeError as error:
        at = Place.of(place).in_line(error.lineno).then(f", column {error.colno}", column=error.colno)
        raise refusal(at, _explain(error), Code.MALFORMED) from None
    except RecursionError:
        raise refusal(place, "not valid JSON: it is nested too deeply", Code.MALFORMED) from None
    except ValueError:
        raise refusal(place, "not valid JSON: a number has too many digits", Code.MALFORMED) from None


def noting_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked = RepeatedKeys(plain)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _explain(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 30]
    hint = next((hint for pattern, hint in _HINTS if re.match(pattern, rest)), None)
    if before.endswith(",") and rest.startswith(("]", "}")):
        hint = "remove the comma before the closing bracket"
    elif re.search(r"\d,\Z", before) and rest[:1].isdigit():
        hint = "write numbers with a decimal point and no separators"
    problem = error.msg.removesuffix(" at").removesuffix(" starting")
    found = f" at {show(rest.splitlines()[0])}" if rest else ""
    return f"not valid JSON: {problem[0].lower()}{problem[1:]}{found}" + (f"; {hint}" if hint else "")
