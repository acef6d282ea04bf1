"""The coordinator of section 3.2.1: a step length for each block's direction."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from mcflow.numerics.arrays import Floats

DECREASE = 0.4
"""mu in (3.16): the share of the best decrease along the joint direction that must be reached."""
FLATNESS = 0.03
"""mu' in (3.17): the share of the projected gradient that may remain."""


@dataclass(frozen=True)
class Master:
    """(3.15): minimise `slope @ w - weight * sum(log(slack - load @ w))` for `lower <= w <= upper`."""

    slope: Floats
    load: Floats | sp.csc_array
    slack: Floats
    weight: float
    lower: Floats
    upper: Floats

    def gain(self, steps: Floats) -> float:
        """The objective at `steps` less that at zero."""
        used = (self.load @ steps) / self.slack
        return float(self.slope @ steps - self.weight * np.log1p(-used).sum()) if (used < 1).all() else np.inf

    def gradient(self, steps: Floats) -> Floats:
        return self.slope + self.load.T @ (self.weight / (self.slack - self.load @ steps))

    def hessian(self, steps: Floats) -> Floats:
        scaled = self.load.T * (1 / (self.slack - self.load @ steps))
        product = self.weight * (scaled @ scaled.T)
        return product if isinstance(product, np.ndarray) else product.toarray()


def coordinate(master: Master, most_iterations: int) -> Floats:
    """Projected Newton steps, until (3.16) and (3.17) hold."""
    steps = np.zeros(len(master.slope))
    gradient = master.gradient(steps)
    first_norm = np.linalg.norm(gradient)
    for _ in range(most_iterations):
        direction = _newton_direction(master, steps, gradient)
        if not gradient @ direction < 0:
            break
        steps = np.clip(steps + _line_search(master, steps, direction) * direction, master.lower, master.upper)
        gradient = master.gradient(steps)
        gain = master.gain(steps)
        best_on_line = gain - gradient @ steps + min(0.0, gradient.sum())
        flat = np.linalg.norm(gradient[~_held(master, steps, -gradient)]) <= FLATNESS * first_norm
        if flat and gain <= DECREASE * best_on_line:
            break
    return steps


def _held(master: Master, steps: Floats, direction: Floats) -> np.ndarray:
    """The steps that lie at a bound which `direction` would cross."""
    return np.where(direction < 0, steps <= master.lower + 1e-12, steps >= master.upper - 1e-12)


def _newton_direction(master: Master, steps: Floats, gradient: Floats) -> Floats:
    hessian, free = master.hessian(steps), ~_held(master, steps, -gradient)
    # The added curvature gives a direction that meets no row a finite length, well beyond its bounds.
    hessian[np.diag_indices_from(hessian)] += 1e-12 * hessian.diagonal() + 1e-3 * np.abs(gradient) + 1e-300
    scale = 1 / np.sqrt(hessian.diagonal())
    hessian = scale[:, None] * hessian * scale
    while True:
        direction = np.zeros(len(steps))
        direction[free] = -scale[free] * np.linalg.solve(hessian[np.ix_(free, free)], (scale * gradient)[free])
        blocked = free & _held(master, steps, direction)
        if not blocked.any():
            return direction
        free &= ~blocked


def _line_search(master: Master, steps: Floats, direction: Floats) -> float:
    """The best length within the bounds, by Newton's method kept inside a bracket."""
    moving = direction != 0
    longest = float(((np.where(direction > 0, master.upper, master.lower) - steps)[moving] / direction[moving]).min())
    rate = (master.load @ direction) / (master.slack - master.load @ steps)
    if (steepest := rate.max(initial=0.0)) * longest > 0.999:
        longest = 0.999 / steepest
    slope = float(master.slope @ direction)
    low, high, length = 0.0, longest, longest
    start = slope + master.weight * rate.sum()
    for _ in range(60):
        pull = rate / (1 - length * rate)
        derivative = slope + master.weight * pull.sum()
        if abs(derivative) <= -1e-3 * start or (derivative < 0 and length == longest):
            return length
        low, high = (length, high) if derivative < 0 else (low, length)
        guess = length - derivative / (master.weight * (pull @ pull) + 1e-300)
        length = guess if low < guess < high and length < longest else (low + high) / 2
    return low
