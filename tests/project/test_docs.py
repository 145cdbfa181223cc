import re
import shutil
from contextlib import ExitStack
from functools import cache

import pytest

from tests.support import EXAMPLES, ROOT
from tests.support.command_line import COMMANDS, unknown_flags, unknown_variables
from tests.support.pages import SHELLS, read_blocks, run_blocks
from tests.support.server import Server

PAGES = [
    page
    for pattern in ("README.md", "docs/*.md", "clients/*/README.md", "examples/**/README.md")
    for page in sorted(ROOT.glob(pattern))
]
EMBEDDED = ("plugins.md",)
"""The pages whose commands must start their own service, to find the page's plugins. The others share one server."""
GUIDE = ROOT / "docs" / "guide.md"
MOST_GUIDE_WORDS = 5000
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture(scope="module")
def with_addresses(tmp_path_factory):
    """Replaces the default addresses with those of a server, which starts when a block first needs it."""
    with ExitStack() as stack:
        server = cache(lambda: stack.enter_context(Server(tmp_path_factory.mktemp("server"))))
        yield lambda code: re.sub(
            r"(?:127\.0\.0\.1|localhost):(50051|9464)",
            lambda match: server().address if match[1] == "50051" else server().metrics_address,
            code,
        )


@every_page
@pytest.mark.timeout(600)  # a page may hold dozens of commands
def test_its_blocks_run(page, tmp_path, with_addresses, monkeypatch):
    if page.name not in EMBEDDED:
        monkeypatch.setenv("FAS_SERVER", with_addresses("127.0.0.1:50051"))
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    run_blocks(read_blocks(page.read_text()), tmp_path, with_addresses)


@every_page
def test_its_flags_and_variables_exist(page):
    text = page.read_text()
    shell = "\n".join(block.code for block in read_blocks(text) if block.language in SHELLS).replace("\\\n", " ")
    for command, rest in re.findall(r"(?:^|[/(`]|&& )fas (\w+)([^|&;#)`\n]*)", f"{shell}\n{text}", re.MULTILINE):
        assert command in COMMANDS
        assert not unknown_flags(command, rest.split()), f"fas {command}{rest}"
    assert not unknown_variables(text)


@every_page
def test_its_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_guide_is_short_enough_to_read_through():
    """Words are counted as `wc -w` counts them, with the commands and tables."""
    assert len(GUIDE.read_text().split()) <= MOST_GUIDE_WORDS


def test_the_guide_ends_with_a_glossary_in_alphabetical_order():
    heading, _, glossary = GUIDE.read_text().rpartition("\n## ")[2].partition("\n")
    words = [word.lower() for word in re.findall(r"\*\*(.+?)\*\*", glossary)]
    assert heading == "Glossary"
    assert {"cell", "feeder", "gap", "unit"} <= set(words)
    assert words == sorted(set(words))


def test_the_readme_links_to_the_guide_first_and_to_every_page_of_the_manual():
    links = re.findall(r"\]\(([^)#]*)", (ROOT / "README.md").read_text())
    assert ROOT / links[0] == GUIDE
    assert set(ROOT.glob("docs/*.md")) <= {ROOT / link for link in links}


def test_blocks_share_a_folder_and_follow_their_notes(tmp_path):
    page = (
        "<!-- file: n.txt -->\n```text\n20\n```\n"
        "```python\nn = int(open('n.txt').read())\n```\n"
        "<!-- continued -->\n```python\nprint('n is now', n + 1)\n```\n"
        "<!-- output -->\n```text\nn ... 21\n```\n"
        "<!-- not run: it would fail -->\n```sh\nfalse\n```\n"
        "1. In a list:\n   <!-- exit: 3 -->\n   ```sh\n   touch last; exit 3\n   ```\n"
    )
    run_blocks(read_blocks(page), tmp_path, str)
    assert (tmp_path / "last").exists()


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        ("```sh\nfalse\ntrue\n```", "exit status 1"),
        ("```python\nimport no_such_module\n```", "exit status 1"),
        ("```sh\necho 680\n```\n<!-- output -->\n```text\n700\n```", '"700" is not in the output'),
        ("<!-- not run -->\n```sh\ntrue\n```", "not one of the notes"),
        ("```sh\necho pip install .\n```", "needs <!-- not run"),
        ("```sh\necho elsewhere:50051\n```", "needs <!-- not run"),
    ],
)
def test_a_wrong_page_fails(page, complaint, tmp_path):
    with pytest.raises(AssertionError, match=complaint):
        run_blocks(read_blocks(page), tmp_path, str)
