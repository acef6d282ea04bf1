"""The methods by name, how `auto` picks one, and how a method is run."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

from mcflow.methods.barrier.options import BarrierOptions
from mcflow.methods.run import Run
from mcflow.methods.settings import Settings, require_choice
from mcflow.model.arc_form import count_variables
from mcflow.model.errors import InputError
from mcflow.model.network import Network
from mcflow.model.solution import Iteration, Solution
from mcflow.numerics.workers import Halt

TINY = 3_000
"""HiGHS solves an arc form with fewer variables in less time than compiled kernels take to load."""


@dataclass(frozen=True)
class Method:
    module: str
    """It has `solve(run)`, or `solve(run, options)`, and is imported when first used."""
    options: type | None = None
    polishes: bool = False


METHODS = {
    "pricing": Method("pricing.rounds"),
    "barrier": Method("barrier.phases", BarrierOptions, polishes=True),
    "direct": Method("direct"),
}


def choose(problem: Network, settings: Settings) -> list[tuple[str, str]]:
    """The methods that `auto` tries, each with its reason. A later one runs only if the one before stalls."""
    variables = count_variables(problem)
    if variables < TINY and settings.subproblem == Settings.subproblem:
        return [("direct", f"only {variables:,} flow variables"), ("pricing", "HiGHS's answer was not proven")]
    return [("pricing", f"{len(problem._blocks):,} network blocks with {variables:,} flow variables")]


def run_method(
    problem: Network, name: str, settings: Settings, options: Any, progress: Callable[[Iteration], None] | None
) -> Solution:
    require_choice("method", name, ["auto", *METHODS])
    _check_fit(name, settings, options)
    run = Run(problem, settings, progress)
    message = "stalled: rounding error keeps the gap from closing"
    try:
        for name, reason in choose(problem, settings) if name == "auto" else [(name, "")]:  # noqa: B020
            if reason:
                logging.getLogger("mcflow").info("Method %s: %s.", name, reason)
            method = METHODS[name]
            solve = import_module(f"mcflow.methods.{method.module}").solve
            # BLAS threads would compete with ours, and make rounding depend on the machine's size.
            with _thread_pools().limit(limits=1, user_api="blas"):
                solve(run, options or method.options()) if method.options else solve(run)
            if run.settled:
                break
    except Halt as halt:
        message = str(halt)
    except KeyboardInterrupt:
        message = "interrupted"
    finally:
        run.workers.close()
    return run.solution(name, message)


def _check_fit(name: str, settings: Settings, options: Any) -> None:
    method = METHODS.get(name, Method(""))
    if options is not None and type(options) is not method.options:
        raise InputError(f"method {name} does not take options of type {type(options).__name__}")
    if settings.polish and not method.polishes:
        those = ", ".join(name for name, method in METHODS.items() if method.polishes)
        raise InputError(f"polish goes with method {those}; {name} ends at a proven optimum without it")


@cache
def _thread_pools() -> ThreadpoolController:
    import_module("scipy.linalg")  # it brings a BLAS of its own
    return ThreadpoolController()
