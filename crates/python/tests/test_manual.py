"""The manual's examples are true."""

import re
from pathlib import Path

import pytest

import huffar
from support import CHECKOUT, python


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "crates/python/README.md"])
def test_a_pages_listings_run(page: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    listings = re.findall(r"```python\n(.*?)```", (CHECKOUT / page).read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    Path("app.log.hfa").write_bytes(huffar.compress(b"2026-03-01T10:14:07Z ERROR no disk\n"))
    offline = "import duckdb; duckdb.execute('SET autoinstall_known_extensions = false')\n"
    assert "2026-03-01T" in python(offline + "".join(listings))
