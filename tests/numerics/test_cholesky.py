import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from mcflow.numerics.cholesky import NormalEquations
from mcflow.numerics.dense import DenseSolver
from mcflow.numerics.ordering import least_fill_order
from mcflow.numerics.workers import Workers
from reproduce.necoara import delay_problem


@pytest.mark.parametrize(("rows", "per_column"), [(0, 1), (1, 1), (7, 2), (60, 2), (400, 2), (400, 4), (1500, 3)])
def test_solves_the_normal_equations(rows, per_column):
    rng = np.random.default_rng(rows)
    columns = 2 * rows
    where = rng.integers(max(rows, 1), size=columns * per_column), np.repeat(np.arange(columns), per_column)
    matrix = sp.csr_array((rng.normal(size=len(where[0])), where), (rows, columns))
    matrix = sp.vstack([matrix, np.ones((min(rows, 1), columns))], format="csr")
    equations = NormalEquations(matrix, Workers(2))
    for _ in range(2):
        weights, (extra, wanted) = rng.random(columns), rng.random((2, matrix.shape[0])) + 0.1
        equations.factor(weights, extra)
        right_side = matrix @ (weights * (matrix.T @ wanted)) + extra * wanted
        assert equations.solve(right_side) == pytest.approx(wanted, rel=1e-8)


def test_more_threads_than_cores_give_the_same_bits():
    """Threads then wait for long, so that they break off and resume."""
    rng = np.random.default_rng(0)
    matrix, right_side = sp.random_array((2500, 6000), density=2e-3, format="csr", rng=rng), rng.random(2500)
    answers = []
    for threads in (1, 16, 16):
        equations = NormalEquations(matrix, Workers(threads))
        equations.factor(np.ones(6000), np.ones(2500))
        answers.append(equations.solve(right_side).tolist())
    assert answers[0] == answers[1] == answers[2]


def test_dependent_rows_are_skipped():
    matrix = sp.csr_array([[1.0, 1.0], [1.0, 1.0], [0.0, 1.0]])
    equations = NormalEquations(matrix, Workers(2))
    equations.factor(np.ones(2), np.zeros(3))
    assert matrix.T @ equations.solve(matrix @ [3.0, 4.0]) == pytest.approx([3, 4])


def test_order_fills_about_as_little_as_superlus():
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(50, 50))
    grid = sp.kronsum(line, line, format="csr")
    order = least_fill_order(grid)
    assert sorted(order) == list(range(2500))
    ours = splu(grid[order][:, order].tocsc(), permc_spec="NATURAL").nnz
    assert ours < 1.2 * splu(grid.tocsc(), permc_spec="MMD_AT_PLUS_A").nnz


def test_a_border_is_left_to_the_end_where_that_saves_work():
    network = delay_problem(nodes=60, arcs=200, commodities=40, seed=0)
    blocks = sp.block_diag([network.incidence(commodity) for commodity in range(40)])
    matrix = sp.vstack([blocks, sp.hstack([sp.eye_array(200)] * 40)], "csr")
    greedy, bordered = (NormalEquations(matrix, Workers(2), border) for border in (0, 200))
    assert bordered.flops < greedy.flops / 2
    wanted = np.random.default_rng(0).random(matrix.shape[0])
    bordered.factor(np.ones(matrix.shape[1]), np.ones(len(wanted)))
    assert bordered.solve(matrix @ (matrix.T @ wanted) + wanted) == pytest.approx(wanted)


@pytest.mark.parametrize(("size", "count"), [(0, 2), (3, 0), (30, 7)])
def test_dense_solver(size, count):
    rng = np.random.default_rng(size)
    root, columns = rng.normal(size=(size, 2 * size)), rng.normal(size=(size, count))
    solver, wanted = DenseSolver(np.tril(root @ root.T)), np.linalg.solve(root @ root.T, columns)
    assert solver(columns) == pytest.approx(wanted)
    assert solver.between(columns) == pytest.approx(columns.T @ wanted)
