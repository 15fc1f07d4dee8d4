"""Fixtures that several files share."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import pytest

import huffar
from servers import Store, object_store
from support import BLOCK, Log

os.environ["TZ"] = "UTC"
time.tzset()


@pytest.fixture(scope="session")
def log() -> Log:
    return Log.generate(records=6000)


@pytest.fixture
def archive(log: Log, tmp_path: Path) -> Path:
    """The log in some thirty blocks."""
    path = tmp_path / "app.log.hfa"
    path.write_bytes(huffar.compress(log.content, 1, block_size=BLOCK))
    return path


@pytest.fixture(scope="session")
def store(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Store]:
    with object_store(tmp_path_factory.mktemp("store")) as running:
        yield running


@pytest.fixture
def bucket(store: Store) -> str:
    """The URL of a new bucket."""
    return store.new_bucket()
