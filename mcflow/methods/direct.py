"""The whole arc form in HiGHS's dual simplex: the baseline, and the quickest way for tiny problems."""

import numpy as np

from mcflow.methods.flow_lp import FlowLp
from mcflow.methods.run import Run
from mcflow.model.arc_form import ArcForm, arc_form
from mcflow.numerics.arrays import largest

_STRICTER = {"presolve": "off", "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def whole_lp(form: ArcForm) -> FlowLp:
    return FlowLp(form.cost, form.incidence(), form.supply, form.coupling, form.limit, form.lower, form.upper)


def solve(run: Run) -> None:
    form = arc_form(run.problem)
    lp = whole_lp(form)
    run.record("start")
    for options in ({}, _STRICTER):  # HiGHS's tolerances can pass what the checker does not
        optimum = lp.optimum_or_refutation(run.workers, **options)
        if (
            optimum
            and len(optimum.x) < len(lp.cost)
            and run.offer_refutation(form.network_prices(optimum.prices), optimum.potentials)
        ):
            run.record("simplex")
        elif optimum and len(optimum.x) == len(lp.cost) and run.offer_flow(form.network_flow(_without_dust(optimum.x))):
            run.offer_bound(form.network_prices(optimum.prices), optimum.potentials)
            run.record("simplex", float(form.cost @ optimum.x), 0.0)
        elif nearest := lp.least_violation(run.workers, balances_too=True, **options):
            if not run.offer_refutation(form.network_prices(nearest.prices), nearest.potentials):
                run.offer_flow(form.network_flow(nearest.x))
            if run.best and (ray := lp.steepest_ray(run.workers)) is not None:
                run.offer_ray(form.network_flow(ray))
            run.record("phase 1")
        if run.settled:
            return


def _without_dust(x: np.ndarray) -> np.ndarray:
    return np.where(np.abs(x) > 1e-14 * largest(x), x, 0.0)
