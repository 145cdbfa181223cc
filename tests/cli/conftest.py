import pytest
from typer.testing import CliRunner

from fas_cli.main import app
from fas_client import write_instance
from tests.service.kit import ladder_cell
from tests.support.planning import no_server, server

__all__ = ["no_server", "server"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in an empty folder that holds the ladder's cell."""
    monkeypatch.chdir(tmp_path)
    write_instance(ladder_cell(), "cell.json")
    return tmp_path


@pytest.fixture
def fas(server):
    """Runs the command in this process, against the real server. A traceback fails the test."""

    def run(*words, status=0, address=server.address):
        result = CliRunner().invoke(app, list(map(str, words)), env={"FAS_SERVER": address}, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
