import pytest

import harness
from server import Server


@pytest.fixture
def photic(tmp_path):
    return harness.Photic(tmp_path)


@pytest.fixture(scope="session")
def shared():
    return harness.shared_folder()


@pytest.fixture
def server(photic):
    with Server(photic) as running:
        yield running
