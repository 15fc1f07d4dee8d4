"""Living in an interpreter: the GIL, Ctrl-C, threads, fork and idle memory."""

import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import huffar
from support import BLOCK, Log, python


@pytest.fixture(scope="module")
def endless(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """128 GiB of content: more than a test's limit on CPU time lets it read."""
    path = tmp_path_factory.mktemp("endless") / "endless.hfa"
    path.write_bytes(huffar.compress((b"a" * 1023 + b"\n") * (8 << 10), 2, block_size=8 << 20))
    path.write_bytes(path.read_bytes() * (16 << 10))
    return path


LONG_CALLS = {
    "verify": "huffar.verify(path)",
    "lines": "collections.deque(huffar.open(path), 0)",
    "read": "file = huffar.open(path); file.seek(-4 << 30, 2); file.read()",
    "write": "huffar.open(os.devnull, 'w').write(mmap(-1, 1 << 40, MAP_PRIVATE, PROT_READ))",
    "pipe": "huffar.open(open(os.pipe()[0], 'rb')).read()",
    "batches": "list(lines.batches())",
    # The reader raises an error of its own, and the interrupt follows.
    "pyarrow": "with suppress(OSError): pyarrow.RecordBatchReader.from_stream(lines).read_all()",
}


@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_interrupts_and_other_threads_run(endless: Path, call: str) -> None:
    # The other thread sends the signal, which it can do only if the work has let go of the GIL.
    script = f"""
        import collections, huffar, os, pyarrow, resource, signal, sys, threading
        from mmap import MAP_PRIVATE, PROT_READ, mmap
        from contextlib import suppress
        path = sys.argv[1]
        lines = huffar.scan(path, grep="a[^a]", columns=["line"])
        resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.4, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
        try:
            {LONG_CALLS[call]}
        except KeyboardInterrupt:
            # `read` has an end, at which it would have filled its 4 GiB.
            if resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 4 << 20:
                print("interrupted")
    """
    assert python(script, endless) == "interrupted"


def test_threads_share_a_writer_without_losing_a_line() -> None:
    stored = io.BytesIO()
    with huffar.open(stored, "w", level=1, block_size=BLOCK) as file:

        def write(number: int) -> None:
            file.write(b"line %d\n" % number)
            if number % 500 == 0:
                file.flush()

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(write, range(10_000)))
    lines = huffar.decompress(stored.getvalue()).splitlines()
    assert sorted(lines) == sorted(b"line %d" % number for number in range(10_000))


def test_forked_children_work_after_their_parent_has(archive: Path, log: Log) -> None:
    script = """
        import huffar, multiprocessing, sys

        def work(path):
            content = huffar.open(path).read()
            assert huffar.decompress(huffar.compress(content, 1, block_size=1 << 14)) == content
            assert huffar.verify(path)
            return sum(map(len, huffar.scan(path).batches()))

        work(sys.argv[1])
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*set(pool.map(work, [sys.argv[1]] * 4)))
    """
    assert python(script, archive) == str(len(log.rows))


def test_a_child_can_read_on_in_its_parents_file(archive: Path, log: Log) -> None:
    script = """
        import huffar, os, sys
        file = huffar.open(sys.argv[1])
        head = file.read(100_000)
        if child := os.fork():
            os.waitpid(child, 0)
        print(len(head + b"".join(file)), flush=True)
    """
    assert python(script, archive).split() == [str(len(log.content))] * 2


def test_a_child_leaves_its_parents_writer_alone(tmp_path: Path) -> None:
    script = """
        import huffar, os, sys
        file = huffar.open(sys.argv[1], "w", block_size=1 << 14)
        file.write(b"before\\n" * 100_000)
        if child := os.fork():
            os.waitpid(child, 0)
            file.write(b"after\\n")
            file.close()
        else:
            try:
                file.flush()
            except huffar.HuffarError as error:
                print(error)
    """
    assert "forked child" in python(script, tmp_path / "log.hfa")
    content = huffar.decompress((tmp_path / "log.hfa").read_bytes())
    assert content == b"before\n" * 100_000 + b"after\n"


def test_idle_files_hold_no_threads_and_little_memory(log: Log, tmp_path: Path) -> None:
    (tmp_path / "log.hfa").write_bytes(huffar.compress(log.content * 60, 2))
    script = """
        import huffar, os, re, sys, time

        def used(what):
            return int(re.search(what + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

        before = used("VmRSS")
        files = [huffar.open(sys.argv[1]) for _ in range(20)]
        for file in files:
            file.read()
        assert used("Threads") <= os.cpu_count() + 2
        while used("Threads") > 1 or used("VmRSS") - before > 100 << 10:
            time.sleep(0.1)
        print("idle")
    """
    assert python(script, tmp_path / "log.hfa") == "idle"
