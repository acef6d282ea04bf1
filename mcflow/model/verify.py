"""Checks a solution by plain arithmetic. Nothing here solves anything or trusts a method's own figures."""

from dataclasses import dataclass

import numpy as np

from mcflow.model.goals import pose, tie_break, true_costs, whole_columns
from mcflow.model.network import Network
from mcflow.model.problems import Problem, checker
from mcflow.model.proofs import FEASIBILITY
from mcflow.model.solution import Certificate, Solution
from mcflow.numerics.arrays import owners


@dataclass(frozen=True)
class Verification:
    """What `verify` found: the recomputed figures, and each way in which the solution's claims fail."""

    objective: float | None
    lower_bound: float | None
    gap: float | None
    max_violation: float | None
    faults: tuple[str, ...] = ()
    trusted: tuple[str, ...] = ()
    """The claims of an integer solution that rest on HiGHS's branch and bound, which arithmetic cannot check."""

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok


def verify(problem: Problem, solution: Solution) -> Verification:
    """Recompute the objective, violation and bound from the solution's certificate, and test its status."""
    proof, given, proofs = solution.certificate, problem, checker(problem)
    problem = pose(problem, solution.goal) if isinstance(problem, Network) else problem
    if misfit := "; ".join(f"there is no {stray}" for stray in solution._strays) or _misfit(problem, proof):
        return Verification(None, None, None, None, (f"the solution does not fit this problem: {misfit}",))
    faults, trusted = [], []
    cost = bound = gap = violation = None
    if proof.flow is not None:
        cost = proofs.flow_cost(problem, proof.flow)
        violation, place = proofs.worst_violation(problem, proof.flow)
        if not violation <= FEASIBILITY:
            faults.append(f"the flow breaks {place} by {violation:.3g} (relative)")
        if (
            solution.integer
            and isinstance(problem, Network)
            and (proof.flow.data[whole_columns(problem)[proof.flow.indices]] % 1).any()
        ):
            faults.append("the flow is not in whole units")
        if solution.objective is not None and isinstance(given, Network) and solution.goal != "min-cost":
            faults += _false_cost(given, solution)
    elif solution.status in ("optimal", "feasible", "unbounded"):
        faults.append(f"the status is {solution.status}, but there is no flow")

    if solution.status == "infeasible" and solution.integer and proof.prices is None:
        trusted.append("no flow in whole units exists")
    elif solution.status == "infeasible":
        if (
            proof.prices is None
            or proof.potentials is None
            or not proofs.refutes(problem, proof.prices, proof.potentials, proof.point)
        ):
            faults.append("the prices do not prove that the problem is infeasible")
    elif solution.status == "unbounded":
        if proof.ray is None or not proofs.is_ray(problem, proof.ray):
            faults.append("the ray does not prove that the problem is unbounded")
    elif solution.kkt_residual is not None:
        known = not problem.convex and all(part is not None for part in (proof.flow, proof.prices, proof.potentials))
        residual = proofs.kkt_residual(problem, proof.flow, proof.prices, proof.potentials) if known else np.inf
        if not residual <= 1.001 * solution.kkt_residual:
            faults.append(f"the KKT residual is given as {solution.kkt_residual}, but is {residual}")
    elif proof.prices is not None and proof.potentials is not None and problem.convex:
        bound = proofs.dual_bound(problem, proof.prices, proof.potentials, proof.point)
    if solution.integer and solution.lower_bound is not None:
        claim = problem._sense * solution.lower_bound
        if bound is None or claim > bound + 1e-9 * abs(bound):
            trusted.append(f"the bound {solution.lower_bound}; the prices prove {bound and problem._sense * bound}")
            bound = claim

    if cost is not None and bound is not None and bound > -np.inf:
        gap = proofs.relative_gap(problem, proof.flow, cost, bound)
    if solution.status == "optimal" and not (gap is not None and gap <= solution.tol):
        faults.append(f"the status is optimal, but the proven gap is {gap} and the tolerance {solution.tol:g}")
    faults += _false_figures(problem, solution, cost, bound)
    sense = problem._sense
    return Verification(
        objective=None if cost is None else sense * cost,
        lower_bound=None if bound is None else sense * bound,
        gap=gap,
        max_violation=violation,
        faults=tuple(faults),
        trusted=tuple(trusted),
    )


def _false_figures(problem: Problem, solution: Solution, cost: float | None, bound: float | None) -> list[str]:
    faults, sense = [], problem._sense
    if (claim := solution.objective) is not None and not (
        cost is not None and abs(sense * claim - cost) <= 1e-9 * abs(cost)
    ):
        faults.append(f"the objective is given as {claim}, but the flow's is {cost and sense * cost}")
    if (claim := solution.lower_bound) is not None and not (
        bound is not None and sense * claim <= bound + 1e-9 * abs(bound)
    ):
        faults.append(f"the bound is given as {claim}, but the prices prove {bound and sense * bound}")
    return faults


def _false_cost(problem: Network, solution: Solution) -> list[str]:
    """Under another goal than cost, the cost is a claim of its own, and so is its being the least."""
    flow, second = solution.certificate.flow, solution.certificate.tie_break
    assert flow is not None
    cost = float(true_costs(problem, solution.goal)[flow.indices] @ flow.data) + problem.offset
    if solution.cost is not None and not abs(solution.cost - cost) <= 1e-9 * abs(cost):
        return [f"the cost is given as {solution.cost}, but the flow's is {cost}"]
    if second is None or second.prices is None or second.potentials is None:
        return []
    network, proofs = tie_break(problem, solution.goal, flow), checker(problem)
    if not _misfit(network, second):
        bound = proofs.dual_bound(network, second.prices, second.potentials)
        if proofs.relative_gap(network, flow, proofs.flow_cost(network, flow), bound) <= solution.tol:
            return []
    return ["the prices do not prove that this is the cheapest such flow"]


def _misfit(problem: Problem, proof: Certificate) -> str:
    if isinstance(problem, Network):
        return _network_misfit(problem, proof)
    size = len(problem.cost)
    shapes = {"flow": (1, size), "ray": (1, size), "point": (size,), "potentials": problem.row_lower.shape}
    for name, shape in shapes.items():
        if (part := getattr(proof, name)) is not None and part.shape != shape:
            return f"its {name} has shape {part.shape}, not {shape}"
    return "it has too few prices" if proof.prices is not None and len(proof.prices) < len(problem.limit) else ""


def _network_misfit(network: Network, proof: Certificate) -> str:
    blocks = network._blocks
    for name, flow in (("flow", proof.flow), ("ray", proof.ray)):
        if flow is None:
            continue
        if flow.shape != (len(blocks), len(network.arc)):
            return f"its {name} has shape {flow.shape}, not {(len(blocks), len(network.arc))}"
        if (network.column_layer[flow.indices] != blocks.layer[owners(flow.indptr)]).any():
            return f"its {name} puts a commodity on an arc that it may not use"
    if proof.point is not None and proof.point.shape != (len(network.arcs),):
        return f"it has tangents for {len(proof.point)} arcs, not {len(network.arcs)}"
    if proof.prices is not None and proof.prices.shape != network.limit.shape:
        return f"it has {len(proof.prices)} prices for {len(network.limit)} coupling rows"
    if proof.potentials is not None and proof.potentials.shape != (blocks.node_start[-1],):
        return f"it has {len(proof.potentials)} node potentials, not {blocks.node_start[-1]}"
    return ""
