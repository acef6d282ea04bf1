"""Optima from HiGHS, for judging what was read or written."""

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from mcflow.model.arc_form import arc_form


def optimum(network):
    """The network's optimal value, or "infeasible" or "unbounded"."""
    form = arc_form(network)
    bounds = np.column_stack([form.lower, form.upper])
    result = linprog(form.cost, form.coupling, form.limit, form.balance(), form.supply, bounds)
    if result.status:
        return {2: "infeasible", 3: "unbounded"}[result.status]
    return (-result.fun if network.maximize else result.fun) + network.offset


def highs_reading(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def file_optimum(path):
    """The optimum of an MPS file, found without mcflow."""
    highs = highs_reading(path)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return pytest.approx(highs.getObjectiveValue(), rel=1e-9) if status == "optimal" else status
