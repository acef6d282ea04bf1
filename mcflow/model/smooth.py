"""A differentiable function given by callables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mcflow.numerics.arrays import Floats


@dataclass(frozen=True)
class Smooth:
    """Functions of all variables, block after block.

    For an objective, `value(x)` is a number, `gradient(x)` a vector and `hessian(x)` a matrix. For constraints,
    `value(x)` is a vector, `gradient(x)` its Jacobian, and `hessian(x, weights)` the weighted sum of their Hessians.
    Matrices may be dense or sparse. The Hessian is optional.
    """

    value: Callable[[Floats], Any]
    gradient: Callable[[Floats], Any]
    hessian: Callable[..., Any] | None = None
