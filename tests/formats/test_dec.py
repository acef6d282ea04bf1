import pytest

import mcflow

MODEL = """Maximize
 profit: 3 x + 2 y + 4 z
Subject To
 left: x + y <= 4
 right: z >= 1
 shared: x + 2 z <= 6
End
"""
LISTING = "NBLOCKS\n2\nBLOCK 1\nleft\nBLOCK 2\nright\nMASTERCONSS\nshared\n"


def read(folder, listing):
    (folder / "model.lp").write_text(MODEL)
    (folder / "model.dec").write_text(listing)
    return mcflow.read(folder / "model.dec")


def test_a_maximisation_with_a_block_that_is_unbounded_alone(tmp_path):
    solution = mcflow.solve(read(tmp_path, LISTING), "dantzig-wolfe")
    assert solution.objective == pytest.approx(20)
    assert solution.variables.set_index("variable")["value"].to_dict() == pytest.approx({"x": 0, "y": 4, "z": 3})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("right", "rite", "line 6.*no row 'rite'"),
        ("BLOCK 2", "BLOCK 3", "line 5.*not within NBLOCKS"),
        ("MASTERCONSS\n", "", "column x is in row"),
        ("BLOCK 2\nright\n", "", "may be cut short"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, cause):
    with pytest.raises(mcflow.InputError, match=cause):
        read(tmp_path, LISTING.replace(old, new))
