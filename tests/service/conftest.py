import pytest


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """For tests that leave it as they found it."""
    from tests.service.contract import FLAGS
    from tests.service.kit import ladder_server

    with ladder_server(tmp_path_factory.mktemp("shared"), *FLAGS) as server:
        yield server


@pytest.fixture
def server(shared_server):
    return shared_server
