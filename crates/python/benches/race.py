"""Timing contenders in turn, and printing the outcome as a Markdown table."""

import resource
import time
from collections.abc import Callable, Mapping, Sequence


def cpu_time() -> float:
    """Of this process and the children that have ended."""
    uses = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(use.ru_utime + use.ru_stime for use in uses)


def race(
    contenders: Mapping[str, Callable[[], object]],
    laps: int,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Each one's best time. They take turns, so that a busy moment does not fall on one alone."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(laps):
        for name, contender in contenders.items():
            start = clock()
            contender()
            best[name] = min(best[name], clock() - start)
    return best


def print_heading(names: Sequence[str]) -> None:
    print_row(names)
    print("|---|" + "--:|" * (len(names) - 1))


def print_row(cells: Sequence[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)
