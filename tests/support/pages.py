"""The fenced blocks of the README and the docs, and running them as a reader would.

`sh` and `python` blocks are run. An HTML comment on the line above a fence changes that:

    <!-- not run: REASON -->   for installs, servers and other machines
    <!-- file: NAME -->        the block, in any language, is saved under this name
    <!-- exit: 2 -->           the block must end with this status
    <!-- continued -->         the block goes on from the one before, in the same process
    <!-- output -->            each line must be in the output of the block before; "..." stands for anything
"""

import os
import re
import signal
import subprocess
import sys
import textwrap
from dataclasses import dataclass, field

_FENCE = re.compile(
    r"^(?: *<!-- *(?P<note>[^\n]*?) *--> *\n+)?(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)
SHELLS = ("sh", "bash", "shell")
_INTERPRETERS = dict.fromkeys(SHELLS, ("bash", "-e", "-o", "pipefail")) | {"python": (sys.executable,)}
# What would change this machine, never end, or call a server other than the test's own.
_UNFIT = re.compile(
    r"\b(?:pip|npm|apt-get) install\b|^(?:make|docker|kubectl|sudo|git|ray) |\bfas serve\b(?! --help)"
    r"|\b(?!(?:127\.0\.0\.1|localhost):(?:50051|9464)\b)(?:[a-z][\w.-]*|[\d.]{7,}):(?:443|\d{4,5})\b",
    re.MULTILINE,
)


@dataclass
class Block:
    line: int
    language: str
    code: str
    note: str = ""
    value: str = ""
    expected_output: list[str] = field(default_factory=list)


def read_blocks(text):
    blocks = []
    for match in _FENCE.finditer(text):
        note, _, value = (match["note"] or "").partition(":")
        line = text.count("\n", 0, match.start("code"))
        block = Block(line, match["language"], textwrap.dedent(match["code"]), note, value.strip())
        assert note in ("", "continued", "output") or (note in ("not run", "file", "exit") and block.value), (
            f'line {line}: "{match["note"]}" is not one of the notes in tests/support/pages.py'
        )
        if note in ("continued", "output"):
            before = next(earlier for earlier in reversed(blocks) if earlier.language in _INTERPRETERS)
            if note == "continued":
                before.code += block.code
            else:
                before.expected_output += block.code.splitlines()
        else:
            blocks.append(block)
    return blocks


def run_blocks(blocks, folder, with_addresses):
    """In order, in one folder. `with_addresses` points a block's text at the test's server."""
    for block in blocks:
        if block.note == "file":
            (folder / block.value).parent.mkdir(parents=True, exist_ok=True)
            (folder / block.value).write_text(with_addresses(block.code), encoding="utf-8")
        elif block.note != "not run" and block.language in _INTERPRETERS:
            unfit = _UNFIT.search(block.code)
            assert not unfit, f'line {block.line}: a block with "{unfit[0]}" needs <!-- not run: REASON --> above it'
            _run(block, folder, with_addresses(block.code))


def _run(block, folder, code):
    script = folder / f"block_at_line_{block.line}"
    script.write_text(code, encoding="utf-8")
    status, output = _status_and_output([*_INTERPRETERS[block.language], script], folder)
    expected = int(block.value) if block.note == "exit" else 0
    assert status == expected, f"line {block.line}: exit status {status} from\n{code}\n{output}"
    for line in block.expected_output:
        for piece in line.split("..."):
            found = " ".join(piece.split()) in " ".join(output.split())
            assert found, f'line {block.line}: "{piece.strip()}" is not in the output\n{output}'


def _status_and_output(command, folder):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, text=True, start_new_session=True, **streams) as process:
        try:
            output, _ = process.communicate()
        except BaseException:  # the test's timeout: end the shell's children too
            os.killpg(process.pid, signal.SIGKILL)
            raise
    return process.returncode, output
