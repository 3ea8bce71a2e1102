"""What a release wrote still opens. tests/stored/N has files of format version N; never rewrite it."""

import csv
import json
import shutil

import pytest

import didp
from didp.cli.app import run


@pytest.fixture(params=["1"])
def stored(request, root, tmp_path):
    return shutil.copytree(root / "tests" / "stored" / request.param, tmp_path / "stored")


def test_a_stored_result_is_a_solution_and_keeps_its_keys(stored):
    then = json.loads((stored / "result.json").read_text())
    assert didp.validate("wt", stored / "jobs.txt", stored / "result.json") == then["cost"] == 954
    now = didp.solve("wt", stored / "jobs.txt", model="paper", initial=stored / "result.json")
    assert now.solution == then["solution"] and set(then) <= set(now.to_json())


def test_a_stored_experiment_is_reported(stored):
    assert run(["report", str(stored / "experiment")]) == 0
    with open(stored / "experiment" / "runs.csv", newline="") as file:
        runs = [(row["algorithm"], row["status"], row["cost"]) for row in csv.DictReader(file)]
    assert runs == [("cabs", "optimal", "954"), ("caasdy", "optimal", "954")]
