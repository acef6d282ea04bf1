"""The method: first-order rounds find most of the paths and rows that matter, and interior masters finish."""

import numpy as np

from mcflow.methods.paths.central_rounds import CentralRounds
from mcflow.methods.paths.state import State
from mcflow.methods.paths.structure import obstacle
from mcflow.methods.paths.sweeps import sweep
from mcflow.methods.run import Run
from mcflow.model.errors import InputError
from mcflow.numerics.workers import Halt

WARM_UP_ROUNDS = 15
WARM_UP_GAP = 3e-4


def solve(run: Run) -> None:
    if cause := obstacle(run.network):
        raise InputError(f"method paths cannot solve this problem: {cause}; method pricing can")
    state = State(run)
    with run.workers.last_word(state.salvage):
        _relax(state)
        if not run.settled:
            error = _warm_up(state)
            CentralRounds(state).solve(error)
        if not run.settled:
            _simplex_rounds(state)
    state.salvage()


def _relax(state: State) -> None:
    """Iteration 0: every pair takes its shortest path."""
    run, store = state.run, state.store
    if run.start and run.start.prices is not None:
        state.prices = np.nan_to_num(run.start.prices, posinf=0.0).clip(0) * state.limited
    trees = state.price()
    if (trees.distance == np.inf).any():
        _refute_unreachable(state, int(trees.distance.argmax()))
        run.record("relaxed")
        return
    store.set_flows(np.arange(len(store.pairs.demand)), store.pairs.demand)
    state.fit_side()
    if (state.overload() <= 1e-10 * state.limit).all():
        state.offer()
    state.record("relaxed")


def _refute_unreachable(state: State, pair: int) -> None:
    """The nodes that the pair's origin cannot reach hold a demand, and no arc enters them."""
    if not state.run.offer_refutation(0 * state.prices, state.search.unreached(pair)):
        raise Halt("stalled: a demand that cannot be reached is no larger than rounding error")


def _warm_up(state: State) -> float:
    """Rounds without a factorisation. Returns an estimate of the objective's error."""
    store, error = state.store, np.inf
    firmness, rounds = (
        (5, 2 * WARM_UP_ROUNDS) if len(state.side) else (1, WARM_UP_ROUNDS)
    )  # then prices are few and high
    for _ in range(rounds):
        if not (arc_cost := state.arc_cost):
            break
        stiffness = (
            firmness * arc_cost / (state.weight * np.maximum(state.room(), 1e-2 * state.weight * store.total.max()))
        )
        rows = np.flatnonzero((state.fullness() > (0.0 if len(state.side) else 0.9)) | (state.prices > 0))
        master, side = state.master(rows)
        x, prices = sweep(master, side, store.total[state.side], state.prices[rows], stiffness[rows])
        state.take(master, rows, x, prices)
        far = min(0.3 * arc_cost, 5 * error / store.pairs.demand.sum())
        store.drop((store.paths.flow == 0) & (master.reduced_costs(prices) > far))
        overload = np.where(state.limited, state.overload(), 0.0)
        mispriced = float(state.prices @ np.abs(overload))
        state.price(0.5 * min(error, mispriced, 0.05 * abs(state.objective - state.offset)))
        error = abs(state.objective + float(state.prices @ overload) - state.bound) + mispriced
        state.record("first order")
        if error < WARM_UP_GAP * abs(state.bound - state.offset):
            break
    return error if error > 0 else np.inf


def _simplex_rounds(state: State) -> None:
    """Exact masters end any case that the interior ones leave open: phase 1, and then phase 2."""
    run, watched = state.run, state.prices > 0
    while not run.settled:
        watched |= state.overload() > -1e-9 * state.limit
        master, side = state.master(rows := np.flatnonzero(watched))
        lp = master.lp(side)
        answer = lp.optimum(run.workers)
        feasible = answer is not None
        if not (answer := answer or lp.least_violation(run.workers)):
            return
        flow = master.in_turn(answer.x)
        state.take(master, rows, answer.x, answer.prices)
        more_rows = (~watched & (state.overload() > 0)).any()
        if feasible and not more_rows:
            state.offer(flow, preferred=True)
        added = state.price(feasibility=not feasible).added
        state.offer_bound()
        state.record("simplex master" if feasible else "phase 1")
        if not (added or more_rows):
            return
