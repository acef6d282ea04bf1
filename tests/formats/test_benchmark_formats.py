"""The optima of these small files follow from a few sums."""

import gzip

import pytest

import mcflow
from tests.command import command
from tests.formats.samples import (
    BY_ORIGIN,
    BY_PAIR,
    BY_PRODUCT,
    DIMACS,
    DOW,
    JLF,
    PLANAR,
    SNDLIB,
    STANDARD,
    TNTP,
    saved,
)
from tests.problems import highs_verdict, random_network


@pytest.mark.parametrize(
    ("files", "options", "optimum"),
    [
        (PLANAR, {}, 19),
        (PLANAR, {"demand_scale": 0.5}, 6.5),
        (DOW, {}, 19),
        (STANDARD, {}, 12),
        (DIMACS, {}, 15),
        (SNDLIB, {}, 13),
        (SNDLIB, {"links": "bidirected"}, 7),
        (SNDLIB, {"links": "directed"}, 16),
        (TNTP, {"cost": "linear"}, 13),
        (TNTP, {"cost": "linear", "first_thru_node": False}, 5),
        (TNTP, {"cost": "linear", "toll_weight": 0.5, "distance_weight": 2}, 24),
        (BY_PRODUCT, {}, 9),
        (BY_ORIGIN, {}, 9),
        (BY_PAIR, {}, 8),
        (BY_PAIR | {"j.arc": JLF["j.arc"] + "1 3 -1 0 -1 1 3 0\n1 2 -1 0 -1 -1 3 0\n"}, {}, 4),
    ],
)
def test_formats_are_detected_compressed_or_not(tmp_path, files, options, optimum):
    path = saved(tmp_path, files)
    assert highs_verdict(mcflow.read(path, **options)) == ("optimal", pytest.approx(optimum))
    for name in files:
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress((tmp_path / name).read_bytes()))
        (tmp_path / name).unlink()
    assert highs_verdict(mcflow.read(f"{path}.gz", **options))[1] == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("files", "old", "new", "message"),
    [
        (PLANAR, "2 3 1\n", "", "line 7: 2 commodities are declared, but there are 1"),
        (PLANAR, "1 3 5", "1 4 5", "line 6: head is 4, outside 1 to 3"),
        (PLANAR, "1 3 6", "1 3 -6", "line 7: demand is -6"),
        (PLANAR, "3\n3", "3\n300000000000", "too many"),
        (DOW, "99 9 1 2", "9x 9 1 2", "line 4: '9x' is not a number"),
        (STANDARD, "-1 1\n", "-1 8\n", "ends within arc 2"),
        (DIMACS, "min", "max", "line 2: this is a problem of type 'max'"),
        (DIMACS, "1 3 1 9", "1 3 10 9", "line 7: the lower bound 10 is above"),
        (DIMACS, "\na 1 3 1 9 5", "", "3 arcs are declared, but there are 2"),
        (SNDLIB, "D ( A B", "D ( A C", "line 12: C is not in section NODES"),
        (SNDLIB, "PATHS (\n)", "PATHS (\n", "not closed"),
        (TNTP, "4 3 9 1 3", "4 3 9 3", "t_net.tntp, line 10: expected 10 numbers"),
        (TNTP, "3 : 2;", "4 : 2;", "t_trips.tntp, line 5: destination is 4"),
        (BY_ORIGIN, "1 -1 1 4", "1 -1 1 5", "j.sup, line 3: origin 1 sends 5 in all"),
        (BY_PRODUCT, "5 -1 -1", "5 -1 1", "j.arc, line 3: this line is for one origin"),
    ],
)
def test_a_bad_file_names_its_line(tmp_path, files, old, new, message):
    outcome = command("solve", saved(tmp_path, {name: text.replace(old, new) for name, text in files.items()}))
    assert outcome.code == 2 and message in outcome.err


def test_zones_keep_their_names_in_answers(tmp_path):
    routes = mcflow.solve(mcflow.read(saved(tmp_path, TNTP), cost="linear")).routes
    assert list(routes["route"]) == ["1 -> 2", "1 -> 4 -> 3"]


def test_an_option_of_another_format_is_refused(tmp_path):
    outcome = command("info", saved(tmp_path, PLANAR), "--no-first-thru-node")
    assert outcome.code == 2 and "goes with tntp files" in outcome.err


@pytest.mark.parametrize("target", ["a.mps", "a.nod", "a.planar.gz", "a.xlsx"])
def test_conversion_keeps_the_optimum(tmp_path, target):
    assert command("convert", saved(tmp_path, TNTP), tmp_path / target, "--cost", "linear").code == 0
    assert highs_verdict(mcflow.read(tmp_path / target))[1] == pytest.approx(13)


def test_what_is_written_reads_back_or_is_refused(tmp_path):
    written = 0
    for seed in range(60):
        network = random_network(seed, "pairs")
        for name in ("a.min", "a.planar"):
            try:
                mcflow.write(network, tmp_path / name)
            except mcflow.InputError:
                assert name == "a.min" and len(network.commodities) > 1
                continue
            written += 1
            assert highs_verdict(mcflow.read(tmp_path / name)) == pytest.approx(highs_verdict(network))
    assert written > 60


@pytest.mark.parametrize(
    ("files", "target", "message"),
    [
        (DOW, "a.mps", "fixed costs; add --lossy"),
        (TNTP, "a.mps", "convex cost"),
        (PLANAR, "a.min", "2 commodities"),
        (SNDLIB, "a.planar", "not the capacity of one arc"),
        (BY_ORIGIN, "j.sup", "never written over"),
    ],
)
def test_conversion_refuses_to_lose_data(tmp_path, files, target, message):
    outcome = command("convert", saved(tmp_path, files), tmp_path / target)
    assert outcome.code == 2 and message in outcome.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_an_accepted_loss_is_still_named(tmp_path):
    outcome = command("convert", saved(tmp_path, DOW), tmp_path / "a.mps", "--lossy")
    assert outcome.code == 0 and "fixed costs are left out" in outcome.err
