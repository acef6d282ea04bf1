"""The barrier method's parameters."""

from dataclasses import dataclass

from mcflow.model.checks import require_between, require_choice, require_count


@dataclass(frozen=True, kw_only=True)
class BarrierOptions:
    """The defaults are those of the thesis's section 4.2. They apply to costs scaled to at most 1."""

    iterations: int = 50
    initial_shift: float = 1.0
    """Theta in (2.13): the slack given to a row that the relaxed flow breaks."""
    shift_rate: float = 0.9
    """lambda_theta in (2.14): the share of a shifted row's slack that each iteration takes away."""
    initial_weight: float = 10.0
    """tau^1: the barrier's first weight."""
    weight_decay: float = 0.5
    """lambda_tau in (2.23)."""
    accuracy: float = 1e-8
    """tau_inf * J: the error that the barrier's last weight adds to the objective (theorem 2.20)."""
    resource_allocation: bool = True
    """Whether the rows' slacks bound the subproblems, as in (3.7)."""
    allocation_share: float = 0.7
    """omega in (3.7): the share of a row's slack that one variable may take."""
    allocation_floor: float = 1e-8
    """Omega in (3.7): what it may take at the least."""
    largest_move: float = 1e10
    """kappa in (3.7)."""
    coordinator: str = "blocks"
    """"blocks" finds a step length for each block (3.2.1); "line" finds one for all."""
    coordinator_iterations: int = 15

    def __post_init__(self) -> None:
        require_count("iterations", self.iterations, 0)
        require_count("coordinator_iterations", self.coordinator_iterations, 1)
        require_choice("coordinator", self.coordinator, ("blocks", "line"))
        for name in ("shift_rate", "weight_decay"):
            require_between(name, getattr(self, name), 0, 1)
        for name in ("initial_shift", "initial_weight", "accuracy", "allocation_share", "largest_move"):
            require_between(name, getattr(self, name), 0)
        if self.allocation_floor != 0:
            require_between("allocation_floor", self.allocation_floor, 0)
