"""Running independent work on several cores."""

import ctypes
import gc
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWEST_ITEMS = 4  # for which a worker is worth starting

_task: Callable[[Any], Any]
_given: dict[int, int]  # the position of each given object, by its id


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int,
    fewest_each: int = _FEWEST_ITEMS,
    given: Sequence[object] = (),
) -> Iterator[Result]:
    """`map`, in order. `task` goes to each worker once, so it may carry large arrays.

    Those of its objects that are listed as `given` are not copied back with the results.
    """
    with map_in_background(task, items, jobs, fewest_each, given) as results:
        yield from results


@contextmanager
def map_in_background(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int,
    fewest_each: int = _FEWEST_ITEMS,
    given: Sequence[object] = (),
) -> Iterator[Iterator[Result]]:
    """As `parallel_map`, but the workers start at once, and the block can do other work meanwhile.

    It must start no further workers, as forking is unsafe while these are being looked after.
    """
    jobs = min(jobs, len(items) // fewest_each)
    if jobs <= 1:
        yield map(task, items)
        return
    _return_freed_memory()
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (task, given))
    try:
        results = pool.map(_run, items)
        yield (_Receiver(io.BytesIO(each), given).load() for each in results) if given else results
    finally:
        pool.shutdown(cancel_futures=True)


def _return_freed_memory() -> None:
    """Make glibc give up what it has kept for reuse, which after reading a large file is most of the memory.

    Forked workers would hold on to all of it, while each process that reused a part got a copy besides.
    """
    if sys.platform == "linux" and hasattr(system := ctypes.CDLL(None), "malloc_trim"):
        system.malloc_trim(0)


class _Sender(pickle.Pickler):
    def persistent_id(self, sent: object) -> int | None:
        return _given.get(id(sent))


class _Receiver(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, given: Sequence[object]) -> None:
        super().__init__(file)
        self.given = given

    def persistent_load(self, position: int) -> object:
        return self.given[position]


def _start_worker(task: Callable[[Any], Any], given: Sequence[object]) -> None:
    global _task, _given
    _task, _given = task, {id(each): position for position, each in enumerate(given)}
    gc.freeze()  # looking for garbage among the parent's objects would copy all their memory
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A killed build must leave no worker behind, holding its lock."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(item: Any) -> Any:
    if not _given:
        return _task(item)
    _Sender(sent := io.BytesIO()).dump(_task(item))
    return sent.getvalue()
