"""The methods by name, how `auto` picks one, and how a method is run."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import ThreadpoolController

from mcflow.methods.barrier.options import BarrierOptions
from mcflow.methods.paths.structure import obstacle
from mcflow.methods.run import Run
from mcflow.methods.settings import Settings
from mcflow.model.arc_form import count_variables
from mcflow.model.checks import require_choice
from mcflow.model.errors import InputError
from mcflow.model.labelled import carry_over
from mcflow.model.network import Network
from mcflow.model.problems import Problem
from mcflow.model.solution import Certificate, Iteration, Solution, Trail
from mcflow.numerics.workers import Halt

TINY = 3_000
"""HiGHS solves an arc form with fewer variables in less time than compiled kernels take to load."""


@dataclass(frozen=True)
class Method:
    module: str
    """It has `solve(run)`, or `solve(run, options)`, and is imported when first used."""
    options: type | None = None
    polishes: bool = False
    engines: bool = True
    takes: tuple[str, ...] = ("network", "linear program")
    """The kinds of problem that it solves; see `_kind`."""


METHODS = {
    "pricing": Method("pricing.rounds", takes=("network",)),
    "paths": Method("paths.rounds", engines=False, takes=("network",)),
    "barrier": Method(
        "barrier.phases", BarrierOptions, polishes=True, takes=("network", "linear program", "nonlinear program")
    ),
    "dantzig-wolfe": Method("dantzig_wolfe"),
    "resource": Method("resource"),
    "direct": Method("direct", engines=False),
}


def choose(problem: Problem, settings: Settings) -> list[tuple[str, str]]:
    """The methods that `auto` tries, each with its reason. A later one runs only if the one before stalls."""
    if not isinstance(problem, Network):
        if not problem.linear:
            return [("barrier", "the program is nonlinear")]
        return [("direct", "the blocks are general"), ("dantzig-wolfe", "HiGHS's answer was not proven")]
    variables = count_variables(problem)
    several = len(problem._blocks) > 1
    if settings.integer:
        return [("direct", "whole units need branch and bound")]
    if variables < TINY and settings.subproblem == Settings.subproblem:
        return [("direct", f"only {variables:,} flow variables"), ("pricing", "HiGHS's answer was not proven")]
    if settings.subproblem == Settings.subproblem and not obstacle(problem) and len(problem.limit) and several:
        return [("paths", f"{len(problem.commodities):,} commodities that each leave one origin")]
    return [("pricing", f"{len(problem._blocks):,} network blocks with {variables:,} flow variables")]


def run_method(
    problem: Problem,
    name: str,
    settings: Settings,
    options: Any = None,
    progress: Callable[[Iteration], None] | None = None,
    start: Solution | None = None,
    announce: bool = True,
) -> Solution:
    require_choice("method", name, ["auto", *METHODS])
    _check_fit(problem, name, settings, options)
    run = Run(problem, settings, progress)
    message = "stalled: rounding error keeps the gap from closing"
    choices = choose(problem, settings) if name == "auto" else [(name, "")]
    name = choices[0][0]
    try:
        if start is not None and isinstance(problem, Network) and isinstance(start.problem, Network):
            _begin_from(run, start)
        for name, reason in choices:
            if reason and announce:
                logging.getLogger("mcflow").info("Method %s: %s.", name, reason)
            method = Method("integer") if settings.integer else METHODS[name]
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


def solve_quietly(problem: Network, time_limit: float | None = None) -> Solution:
    """For the side questions that an analysis asks."""
    return run_method(problem, "auto", Settings(time_limit=time_limit), announce=False)


def _begin_from(run: Run, start: Solution) -> None:
    old, new, trail = start._posed, run.network, start._trail
    if start.objective is not None and start.certificate.prices is not None:
        run.start = carry_over(replace(start.certificate, tie_break=None), old, new)
        if trail:
            carried = carry_over(Certificate(flow=trail.centre, ray=trail.explored), old, new)
            run.trail = Trail(explored=carried.ray, centre=carried.flow)


def _kind(problem: Problem) -> str:
    return "network" if isinstance(problem, Network) else "linear program" if problem.linear else "nonlinear program"


def _check_fit(problem: Problem, name: str, settings: Settings, options: Any) -> None:
    method = METHODS.get(name, Method(""))
    if name != "auto" and (kind := _kind(problem)) not in method.takes:
        those = ", ".join(name for name, method in METHODS.items() if kind in method.takes)
        raise InputError(f"method {name} does not solve a {kind}; these do: {those}")
    if settings.integer and _kind(problem) != "network":
        raise InputError(f"integer goes with a network, not a {_kind(problem)}")
    if options is not None and type(options) is not method.options:
        raise InputError(f"method {name} does not take options of type {type(options).__name__}")
    if settings.subproblem != Settings.subproblem and not method.engines:
        logging.getLogger("mcflow").warning(
            "Method %s has no min cost flow subproblems for %s.", name, settings.subproblem
        )
    if settings.integer and name not in ("auto", "direct"):
        raise InputError(f"integer goes with method direct; {name} finds fractional flows")
    if settings.polish and not method.polishes:
        those = ", ".join(name for name, method in METHODS.items() if method.polishes)
        raise InputError(f"polish goes with method {those}; {name} ends at a proven optimum without it")


@cache
def _thread_pools() -> ThreadpoolController:
    import_module("scipy.linalg")  # it brings a BLAS of its own
    return ThreadpoolController()
