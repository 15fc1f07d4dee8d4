"""Sharing files out among tasks: a large archive is cut between blocks, and small files grouped.

Spark runs this on its driver, but nothing here needs Spark.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

from . import _native
from ._errors import HuffarError
from ._scan import Piece
from ._selection import Selection
from ._sources import Source

# A job aims at this many tasks, within these sizes of content.
_TASKS = 8
_SMALLEST_TASK = 4 << 20
_LARGEST_TASK = 256 << 20
# Opening a file is as much work as reading this much.
_OPEN_COST = 512 << 10
# For a compressed file whose index is not read.
_USUAL_RATIO = 20
_COMPRESSED = (".hfa", ".gz", ".zst", ".xz", ".bz2", ".lz4")
# Among very many files, a small one's index is read only to try a window on it.
_MANY_FILES = 1000
_SMALL_FILE = 1 << 20
# A pattern is tried on the blocks themselves, so the driver does it only for a job this small.
_SEARCH_LIMIT = 1 << 30
_REQUESTS_AT_ONCE = 32


@dataclass(frozen=True)
class _Work:
    piece: Piece
    size: int
    """Bytes of content."""
    is_indexed: bool

    @property
    def cost(self) -> int:
        return self.size + _OPEN_COST


def plan(
    sources: Sequence[Source], selection: Selection, task_size: int | None
) -> list[list[Piece]]:
    """Each task's pieces. What cannot be opened here is left whole, for its task to report."""
    query, layout = _native.Query(selection, False, None), _native.Layout([], False)
    has_window = selection.since is not None or selection.until is not None

    def survey(source: Source) -> list[_Work]:
        size = source.size or 0
        if size and (has_window or len(sources) <= _MANY_FILES or size > _SMALL_FILE):
            with suppress(HuffarError), Piece(source).open(query, layout) as lines:
                blocks = lines.blocks()
                # With no block to read, a scan still tells of a fault in the archive itself.
                if blocks or (blocks is not None and not any(lines)):
                    return _spans(source, blocks)
        ratio = _USUAL_RATIO if source.name.endswith(_COMPRESSED) else 1
        return [_Work(Piece(source), size * ratio, False)]

    def may_match(work: _Work) -> bool:
        if not work.is_indexed:
            return True
        try:
            with work.piece.open(query, layout) as lines:
                return any(lines)
        except HuffarError:
            return True

    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
        files = list(pool.map(survey, sources))
        total = sum(_OPEN_COST + sum(work.size for work in file) for file in files if file)
        size = task_size or min(max(total // _TASKS, _SMALLEST_TASK), _LARGEST_TASK)
        works = [work for file in files for work in _joined(file, size)]
        if selection.grep is not None and total <= _SEARCH_LIMIT:
            verdicts = pool.map(may_match, works)
            works = [work for work, is_kept in zip(works, verdicts, strict=True) if is_kept]
    return list(_grouped(works, size))


def _spans(source: Source, blocks: Sequence[tuple[int, int]]) -> list[_Work]:
    """A piece for each block, with no gaps: a task skips for itself the blocks between."""
    edges = [start for start, _ in blocks[1:]]
    return [
        _Work(Piece(source, start, end), size, True)
        for start, end, (_, size) in zip([0, *edges], [*edges, None], blocks, strict=False)
    ]


def _joined(blocks: Iterable[_Work], size: int) -> Iterator[_Work]:
    """One file's blocks in runs of about `size`."""
    run: _Work | None = None
    for block in blocks:
        if run is None:
            run = block
        elif run.size < size:
            piece = replace(run.piece, end=block.piece.end)
            run = replace(run, piece=piece, size=run.size + block.size)
        else:
            yield run
            run = block
    if run is not None:
        yield run


def _grouped(works: Iterable[_Work], size: int) -> Iterator[list[Piece]]:
    """Neighbours share a task, so the tasks' rows stay in the files' order."""
    task: list[Piece] = []
    cost = 0
    for work in works:
        if task and cost + work.cost > size:
            yield task
            task, cost = [], 0
        task.append(work.piece)
        cost += work.cost
    if task:
        yield task
