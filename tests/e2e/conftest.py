import pytest

import harness


@pytest.fixture
def photic(tmp_path):
    return harness.Photic(tmp_path)


@pytest.fixture(scope="session")
def shared():
    return harness.shared_folder()
