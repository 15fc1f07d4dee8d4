"""Spark's options, which are all strings, as the values that they stand for."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

from pyspark import TaskContext

_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30}


class Options:
    """Each option is taken once, so that what is left over is known to be a mistake."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._left = {_key(name): (name, value) for name, value in given.items()}

    def text(self, name: str) -> str | None:
        return self._left.pop(_key(name), (name, None))[1]

    def flag(self, name: str) -> bool:
        value = (self.text(name) or "false").lower()
        if value not in ("true", "false"):
            raise ValueError(f"the option {name} must be true or false, not {value!r}")
        return value == "true"

    def number(self, name: str) -> int | None:
        """A whole number, perhaps with the suffix k, m or g for a power of 1024."""
        value = self.text(name)
        if value is None:
            return None
        parts = re.fullmatch(r"(\d+)(?:([kmg])i?b?)?", value.lower())
        if parts is None:
            raise ValueError(f"the option {name} must be a number, not {value!r}")
        return int(parts[1]) * _UNITS[parts[2] or ""]

    def paths(self) -> list[str]:
        one, many = self.text("path"), self.text("paths")
        paths: list[str] = ([one] if one else []) + json.loads(many or "[]")
        if not paths:
            raise ValueError("huffar needs a path")
        return paths

    def storage(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.text("storage_options") or "{}"))
        except (TypeError, ValueError):
            # The value is not shown: it may hold a secret.
            raise ValueError("the option storage_options must be a JSON object") from None

    def refuse_the_rest(self, use: str) -> None:
        if self._left:
            names = ", ".join(name for name, _ in self._left.values())
            raise ValueError(f"huffar has no such option for {use}: {names}")


def _key(name: str) -> str:
    """Both skipDamaged and skip_damaged will do."""
    return name.lower().replace("_", "")


def task_threads() -> int:
    """A task keeps to the cores that Spark has given it."""
    context = TaskContext.get()
    return 1 if context is None else context.cpus()
