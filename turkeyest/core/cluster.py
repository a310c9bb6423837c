"""Independent tasks on local processes, or on a Dask cluster. Neither needs a main guard in a user's script."""

import contextlib
import functools
import re
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, as_completed
from importlib.metadata import version
from typing import Any

from turkeyest._version import __version__
from turkeyest.core.errors import InputError, listing

Task = Callable[[Any, Any], Any]
Results = Generator[tuple[int, Any], None, None]

_SECONDS_TO_CONNECT = 10
_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "scipy")


@functools.cache
def _installed() -> dict[str, str]:
    """What the draws depend on. A worker imports its own copy of this module, and so answers for itself."""
    return {"turkeyest": __version__} | {name: version(name) for name in _LIBRARIES}


def _require_same(wanted: dict[str, str], found: dict[str, str]) -> None:
    if other := [name for name in wanted if found.get(name) != wanted[name]]:
        theirs, ours = (listing(f"{name} {one.get(name)}" for name in other) for one in (found, wanted))
        raise InputError(f"A worker has {theirs}, and would give other results. Install {ours} on every worker.")


def _checked(wanted: dict[str, str], task: Task, shared: Any, item: Any) -> Any:
    """A worker may join at any time, so each task looks at the one that it is on."""
    _require_same(wanted, _installed())
    return task(shared, item)


def _same(value: Any) -> Any:
    return value


@contextlib.contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    """The user's client, which stays open, or one of our own for an address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. In the turkeyest folder, run: pip install ".[dask]"') from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if not isinstance(scheduler, str):
        raise InputError(f"scheduler must be an address such as tcp://host:8786, or a Client, not {scheduler!r}.")
    try:
        client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a scheduler at {scheduler} ({error}). Start `dask scheduler`.") from None
    with client:
        yield client


def _require_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
    except TimeoutError:
        raise InputError("The scheduler has no workers. Start some with `dask worker ADDRESS`.") from None
    for found in client.run(_installed).values():
        _require_same(_installed(), found)


def _lacks_us(error: BaseException | None) -> bool:
    """Dask passes on a failed import in several wrappings."""
    text = "".join(traceback.format_exception(error))
    return bool(
        re.search(r"No module named .turkeyest|Can't get attribute .*turkeyest|deserialization of the task", text)
    )


@contextlib.contextmanager
def _in_plain_words(client: Any) -> Iterator[None]:
    import distributed

    try:
        yield
    except InputError:
        raise
    except distributed.KilledWorker as error:
        raise InputError(
            f"One task ended several workers ({error}). Give them more memory, and see that each has turkeyest."
        ) from None
    except Exception as error:
        if _lacks_us(error):
            raise InputError(
                f"The scheduler or a worker lacks turkeyest {__version__}. Install it on all of them."
            ) from None
        if isinstance(error, CancelledError | distributed.comm.CommClosedError) or client.status != "running":
            raise InputError(
                "The scheduler was lost. Start it and its workers again, and repeat the command. A power analysis "
                "with a folder resumes."
            ) from None
        raise


def _on_dask(task: Task, shared: Any, items: Sequence[Any], scheduler: Any) -> Results:
    with _client(scheduler) as client, _in_plain_words(client):
        import distributed

        _require_workers(client)
        # As a task's result, it is sent once, and made again if the workers that hold it die.
        held, checked = client.submit(_same, shared, pure=False), functools.partial(_checked, _installed(), task)
        waiting = {
            client.submit(checked, held, item, pure=False, priority=-number): number
            for number, item in enumerate(items)
        }
        try:
            for future in distributed.as_completed(list(waiting), loop=client.loop):
                yield waiting.pop(future), future.result()
                future.release()
        finally:
            if client.status == "running":
                client.cancel(list(waiting))


def _on_processes(task: Task, shared: Any, items: Sequence[Any], workers: int) -> Results:
    from loky import ProcessPoolExecutor

    # Compiling a model adds hundreds of megabytes, which loky would take for a leak.
    env = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}
    pool = ProcessPoolExecutor(workers, env=env)
    try:
        waiting = {pool.submit(task, shared, item): number for number, item in enumerate(items)}
        for future in as_completed(waiting):
            yield waiting.pop(future), future.result()
    except BrokenExecutor:
        raise InputError("A worker process ended, probably for lack of memory. Try again with fewer cores.") from None
    finally:
        pool.shutdown(kill_workers=True)


def spread(
    task: Task, shared: Any, items: Sequence[Any], workers: int, scheduler: Any = None
) -> contextlib.closing[Results]:
    """A context that gives `(position, task(shared, item))` for each item as it finishes. Leaving it stops the rest.

    `scheduler` is a Dask scheduler's address or a `Client`. Without one, the tasks run on `workers` processes.
    """
    if scheduler is not None and items:
        return contextlib.closing(_on_dask(task, shared, items, scheduler))
    if min(workers, len(items)) > 1:
        return contextlib.closing(_on_processes(task, shared, items, min(workers, len(items))))
    return contextlib.closing((number, task(shared, item)) for number, item in enumerate(items))
