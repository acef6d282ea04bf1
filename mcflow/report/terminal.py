"""Progress and results for a person at a terminal."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mcflow.model.network import Network
from mcflow.model.solution import Iteration, Solution


def describe_iteration(record: Iteration) -> str:
    figures = [
        ("objective", record.objective, ".10g"),
        ("bound", record.lower_bound, ".10g"),
        ("gap", record.gap, ".1e"),
    ]
    known = [f"{name} {value:{style}}" for name, value, style in figures if math.isfinite(value)]
    return "  ".join([f"{record.iteration} {record.phase}", *known])


@contextmanager
def live_progress(title: str = "") -> Iterator[Callable[[Iteration], None] | None]:
    """A line on standard error that follows the iterations, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task(title or "starting")
        yield lambda record: display.update(task, description=f"{title} {describe_iteration(record)}".strip())


def describe_solution(solution: Solution) -> str:
    lines = [("status", solution.status + (f" ({solution.message})" if solution.message else ""))]
    lines.append(("method", solution.method))
    figures = [
        ("objective", solution.objective, ",.12g"),
        ("upper bound" if solution.problem.maximize else "lower bound", solution.lower_bound, ",.12g"),
        ("gap", solution.gap, ".2g"),
        ("max violation", solution.max_violation, ".2g"),
        ("iterations", solution.iterations, "d"),
        ("seconds", solution.seconds, ".2f"),
    ]
    return _aligned(lines + [(name, format(value, style)) for name, value, style in figures if value is not None])


def describe_sizes(network: Network) -> str:
    names = {
        "commodities": "commodities K",
        "block_rows": "largest block, rows M(k)",
        "block_columns": "largest block, columns N(k)",
        "coupling_rows": "coupling rows J",
        "rows": "balance rows M",
        "columns": "columns N",
    }
    return _aligned([("problem", network.name), *((names[key], f"{size:,}") for key, size in network.sizes().items())])


def _aligned(lines: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in lines)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in lines)
