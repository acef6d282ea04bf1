"""Several problems, each solved whole by one worker of a Dask cluster."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mcflow.model.problems import Problem
from mcflow.model.solution import Solution
from mcflow.subproblems.cluster import connected


def solve_on_cluster(solve: Callable[[Problem], Solution], problems: Sequence[Problem], scheduler: Any) -> list[Any]:
    """Dask gives a lost worker's problem to another."""
    with connected(scheduler) as client:
        futures = [client.submit(partial(_solve_bare, solve, problem), pure=False) for problem in problems]
        try:
            solutions = client.gather(futures)
        finally:
            client.cancel(futures)
    return [replace(solution, problem=problem) for solution, problem in zip(solutions, problems, strict=True)]


def _solve_bare(solve: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """The problem need not travel back."""
    return replace(solve(problem), problem=None)  # type: ignore[arg-type]
