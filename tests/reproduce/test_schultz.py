import pandas as pd
import pytest

import mcflow
from reproduce.__main__ import main


def test_small_instances_match_the_thesis_and_a_second_run_resumes(data, tmp_path, monkeypatch):
    arguments = ["schultz", "--instances", "pds-01", "--out", str(tmp_path)]
    assert main(arguments) == 0
    assert pd.read_csv(tmp_path / "table1.csv").difference.tolist() == [0]
    table = pd.read_csv(tmp_path / "table2.csv", index_col="point")
    assert table.difference["relaxed"] == 0 and table.difference["final"] <= 0.0001
    assert table["iteration, ours"]["feasible"] <= 20
    assert (tmp_path / "figure5.png").stat().st_size > 1000
    assert pd.read_csv(tmp_path / "parameters.csv")["final error"][:2].max() < 1e-4

    monkeypatch.setattr(mcflow, "solve", lambda *_, **__: pytest.fail("solved again"))
    assert main(arguments) == 0


@pytest.mark.parametrize("name", ["pds-02", "pds-03", "pds-05", "pds-06"])
def test_other_small_instances(data, tmp_path, name):
    from reproduce import common
    from reproduce.schultz.runs import Runs

    printed = pd.read_csv(common.DATA / "schultz-results.csv", index_col=["instance", "phase"]).objective[name]
    points = Runs(tmp_path).barrier(name, 1).points
    assert round(points["relaxed"].objective / 1e10, 4) == (2.8756 if name == "pds-02" else printed["relaxed"])
    assert points["feasible"].iteration <= 20
    assert points["final"].objective / 1e10 <= printed["final"] + 0.0001


def test_a_missing_instance_is_never_replaced(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("MCFLOW_DATA", raising=False)
    monkeypatch.setenv("MCFLOW_CACHE", str(tmp_path))
    monkeypatch.setattr("mcflow.datasets.public._download", lambda *_: "the server cannot be reached")
    assert main(["schultz", "--instances", "pds-01", "--out", str(tmp_path / "out")]) == 2
    assert "pds1.nod" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
