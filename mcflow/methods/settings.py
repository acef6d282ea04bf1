"""The options that all methods share."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from mcflow.model.errors import InputError
from mcflow.subproblems.blocks import ENGINES


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_choice(name: str, value: Any, choices: Any) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")


def require_between(name: str, value: Any, low: float, high: float = math.inf) -> None:
    """The ends are excluded."""
    if not (isinstance(value, Real) and low < float(value) < high):
        wanted = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be a number {wanted}, not {value!r}")


def require_count(name: str, value: Any, least: int) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


@dataclass(frozen=True)
class Settings:
    subproblem: str = "simplex"
    tol: float = 1e-8
    time_limit: float | None = None
    max_iterations: int | None = None
    threads: int | None = None
    polish: bool = False
    integer: bool = False

    def __post_init__(self) -> None:
        require_choice("subproblem", self.subproblem, ENGINES)
        require_between("tol", self.tol, 0, 1)
        if self.time_limit not in (None, 0, math.inf):
            require_between("time_limit", self.time_limit, 0)
        if self.max_iterations is not None:
            require_count("max_iterations", self.max_iterations, 0)
        if self.threads is not None:
            require_count("threads", self.threads, 1)
