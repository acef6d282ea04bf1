"""The functions that users call."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from mcflow.methods.barrier.options import BarrierOptions
from mcflow.methods.catalog import run_method
from mcflow.methods.settings import Settings
from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.model.solution import Iteration, Solution


def read(path: str | PathLike[str], format: str | None = None) -> Network:
    """Load a problem. The format is detected, and any one file of an instance in several files names it."""
    from mcflow import formats

    return formats.read(path, format)


def write(problem: Network, path: str | PathLike[str], format: str | None = None) -> list[Path]:
    """Save a problem in the format that the suffix or `format` names, and return the files written."""
    from mcflow import formats

    return formats.write(problem, path, format)


def solve(
    problem: Network,
    method: str = "auto",
    *,
    subproblem: str = "simplex",
    tol: float = 1e-8,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    polish: bool = False,
    options: BarrierOptions | None = None,
    progress: Callable[[Iteration], None] | None = None,
) -> Solution:
    """Solve a problem. `Solution` says what each status proves.

    - `method`: "auto", "pricing", "barrier" or "direct". `Solution.method` is the one that ran.
    - `subproblem`: the engine that decomposition methods use for each commodity, "simplex" or "ortools".
    - `tol`: the proven relative gap at which a flow is optimal.
    - `time_limit` (seconds), `max_iterations`: like Ctrl-C, these end the run with the best flow so far.
    - `threads`: all cores by default. The answer does not depend on it.
    - `polish`: take the barrier method's last point on to a proven optimum.
    - `options`: the method's own parameters.
    - `progress`: called with each row of the history as it is made.
    """
    if not isinstance(problem, Network):
        raise InputError(f"problem must be a Network, such as mcflow.read(path) gives; not {type(problem).__name__}")
    settings = Settings(subproblem, tol, time_limit, max_iterations, threads, polish)
    return run_method(problem, method, settings, options, progress)
