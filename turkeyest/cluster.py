"""Independent tasks on local processes, or on a Dask cluster. Neither needs a main guard in a user's script."""

import contextlib
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any

from turkeyest._version import __version__
from turkeyest.errors import InputError

Task = Callable[[Any, Any], Any]
Results = Generator[tuple[int, Any], None, None]

_SECONDS_TO_CONNECT = 10


def _installed_version() -> str:
    return __version__  # this runs on a worker, which imports its own copy of this module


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
    try:
        versions = set(client.run(_installed_version).values())
    except ImportError:
        versions = {"no turkeyest"}
    if other := versions - {__version__}:
        raise InputError(f"A worker has {other.pop()}. Install turkeyest {__version__} on every worker.")


def _on_dask(task: Task, shared: Any, items: Sequence[Any], scheduler: Any) -> Results:
    with _client(scheduler) as client:
        import distributed

        _require_workers(client)
        # As a task's result, it is sent once, and made again if the workers that hold it die.
        held = client.submit(_same, shared, pure=False)
        waiting = {
            client.submit(task, held, item, pure=False, priority=-number): number for number, item in enumerate(items)
        }
        try:
            for future in distributed.as_completed(list(waiting), loop=client.loop):
                yield waiting.pop(future), future.result()
                future.release()
        except distributed.KilledWorker as error:
            raise InputError(f"One task ended several workers ({error}). Give them more memory.") from None
        finally:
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
