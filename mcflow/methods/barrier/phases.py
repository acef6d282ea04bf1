"""The three phases of the thesis's figure 2."""

import numpy as np
import scipy.sparse as sp

from mcflow.methods.barrier.coordinator import Master, coordinate
from mcflow.methods.barrier.options import BarrierOptions
from mcflow.methods.barrier.rows import ShiftedRows
from mcflow.methods.exact import exact_phase_1, find_ray, polish
from mcflow.methods.pricer import Pricer
from mcflow.methods.run import Run
from mcflow.model.problems import form_of
from mcflow.numerics.arrays import Floats, largest, owners
from mcflow.numerics.workers import Halt

PATIENCE = 30
"""A feasibility phase asks for an exact verdict once its shifts could have shrunk by this many powers of ten."""
BOUND_EVERY = 5
LONGEST_STEP = 10.0
"""Steps far beyond the subproblem's flow would magnify rounding errors in the node balances."""


def solve(run: Run, options: BarrierOptions) -> None:
    settings = run.settings
    limit = options.iterations if settings.polish or settings.max_iterations is None else settings.max_iterations
    method = _Barrier(run, options, limit)
    method.relax()
    with run.workers.last_word(method.salvage):
        if not run.settled:
            method.find_feasible()
        if not run.settled:
            method.refine()
    if run.settled:
        return
    if not settings.polish:
        method.salvage()
        raise Halt(f"the barrier method's {limit} iterations are done; polishing goes on to the optimum")
    polish(method.pricer, method.flow, method.prices)


class _Barrier:
    def __init__(self, run: Run, options: BarrierOptions, iterations: int) -> None:
        self.run, self.options, self._iterations = run, options, iterations
        self.form = form = form_of(run.problem)
        self.pricer = Pricer(run, form)
        self.rows = ShiftedRows(form, options)
        self.cost, self.cost_unit = form.cost, largest(form.cost) or 1.0
        self.weight = options.initial_weight * self.cost_unit
        self.flow, self.prices = np.zeros(len(form.cost)), np.zeros(len(form.limit))
        self._multipliers = np.zeros(len(self.rows.limit))
        self._block = owners(form.start)
        self._ray: Floats | None = None
        self._reach = 0.0

    @property
    def iterations_left(self) -> int:
        return self._iterations + 1 - len(self.run.records)

    def relax(self) -> None:
        """The relaxed phase: solve the blocks without the coupling rows."""
        form, rows = self.form, self.rows
        relaxed = self.pricer.relax()
        self.subproblems = self.pricer.subproblems.copy()
        if self.run.settled:
            return
        if relaxed.ray is not None and (ray := find_ray(self.pricer)) is not None:
            self._ray, self.cost = ray, 0 * form.cost  # all that is left to find is a feasible flow
        self.flow = relaxed.flow
        if ((self.flow < rows.lower) | (self.flow > rows.upper)).any():
            fixed = self.subproblems.solve(self.cost, rows.lower, rows.upper)
            self.flow = fixed.flow if fixed.cut is None else exact_phase_1(self.pricer, self.flow)
        rows.start(self.flow)
        finite = form.upper[form.upper < np.inf]
        lightest = np.abs(form.coupling.data).min(initial=1.0)
        self._reach = np.abs(form.supply).sum() + largest(self.flow) + largest(finite) + largest(form.limit) / lightest

    def find_feasible(self) -> None:
        """The feasibility phase: pull the shifted limits in, at a constant barrier weight."""
        rows, run, spent = self.rows, self.run, 0.0
        while rows.shifted and self.iterations_left > 0 and not run.settled:
            self._step()
            rows.tighten(self.flow)
            self._record("feasibility")
            spent -= np.log10(1 - self.options.shift_rate)
            if rows.shifted and (spent > PATIENCE - 0.5 or rows.pinched(self.flow)):
                break
        if not (run.best or run.settled) and self.iterations_left > 0:
            self.flow = exact_phase_1(self.pricer, self.flow)
        if rows.shifted and run.best:  # no flow lies strictly inside the rows
            if not self.pricer.offer(self.flow):
                self.flow = self.form.from_flow(run.best.flow)
            rows.open(self.flow)
        if self._ray is not None:
            run.offer_ray(self.form.to_flow(self._ray))

    def refine(self) -> None:
        """The refine phase: let the barrier's weight fall (2.23)."""
        least = self.options.accuracy * self.cost_unit / max(len(self.rows.limit), 1)
        while self.iterations_left > 0 and not self.run.settled:
            self._step()
            if self.iterations_left % BOUND_EVERY == 1:
                self._bound()
            self.weight = max(least, self.options.weight_decay * self.weight)
            self.rows.close(self.flow, self.iterations_left)
            if self.iterations_left == 1 and self.rows.shifted:
                self.pricer.allocate(self.flow)
            self._record("refine")

    def salvage(self) -> None:
        if not (self.run.best or self.run.settled):
            self.pricer.allocate(self.flow)

    def _step(self) -> None:
        """One round of subproblems (3.6), and the coordinator's choice among their directions."""
        rows, flow = self.rows, self.flow
        slack = rows.slack(flow)
        gradient = self.cost + rows.matrix.T @ (self.weight / slack)
        answer = self.subproblems.solve(gradient, *rows.allocation(flow, self._reach))
        moved = np.flatnonzero(answer.solved[self._block] & (np.abs(answer.flow - flow) > 1e-15 * np.abs(flow)))
        change, count = answer.flow[moved] - flow[moved], self.form.blocks
        group = self._block[moved]
        if self.options.coordinator == "line":
            group, count = 0 * group, 1
        ahead = (np.where(change > 0, rows.upper[moved], rows.lower[moved]) - flow[moved]) / change
        behind = (np.where(change > 0, rows.lower[moved], rows.upper[moved]) - flow[moved]) / change
        lower, upper = np.full(count, -1.0), np.full(count, LONGEST_STEP)
        np.maximum.at(lower, group, behind)
        np.minimum.at(upper, group, ahead)
        directions = sp.csc_array((change, (moved, group)), (len(flow), count))
        load = rows.matrix @ directions
        master = Master(
            directions.T @ self.cost, load.toarray() if count <= 64 else load, slack, self.weight, lower, upper
        )
        steps = coordinate(master, self.options.coordinator_iterations)
        self.flow = np.clip(flow + directions @ steps, rows.lower, rows.upper)
        self._multipliers += 0.5 * (self.weight / rows.slack(self.flow) - self._multipliers)

    def _bound(self) -> None:
        """A Lagrangian bound at the smoothed multipliers (2.16), from subproblems without resource allocation."""
        form, rows = self.form, self.rows
        cost = form.cost + rows.matrix.T @ self._multipliers
        answer = self.pricer.subproblems.solve(cost, rows.lower, rows.upper)
        self.prices = rows.all_prices(self._multipliers, form.reduced(cost, answer.potentials))
        self.run.offer_bound(form.all_prices(self.prices), answer.potentials)

    def _record(self, phase: str) -> None:
        self.pricer.offer(self.flow)
        self.pricer.record(phase, self.flow)
