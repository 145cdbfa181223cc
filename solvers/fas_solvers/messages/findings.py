"""Remarks on the user's input."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from fas._findings import Advice, Code, Message


@dataclass(frozen=True, init=False)
class Finding:
    """What is wrong at one place, such as `products["K3"].sequences[0]`, with the value and the fix."""

    field: str
    message: str
    code: Code
    advice: Advice
    """The message together with the fixes that it names."""

    def __init__(self, field: str, message: Message, code: Code) -> None:
        advice = Advice.of(message)
        self.__dict__.update(field=field, message=advice.text, code=code, advice=advice)

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InvalidInputError(ValueError):
    """The input is refused, for all these findings."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))
