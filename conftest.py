from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The public instances, which are not part of the repository."""
    folder = Path(__file__).resolve().parent.parent / "shared" / "instances"
    if not folder.is_dir():
        pytest.skip("the public instances are absent")
    return folder
