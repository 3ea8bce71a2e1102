"""The traps of compiling and caching."""

import gc
import os
import re
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
import toys

import didp
from didp.native import cache

KERNEL = """
import sys, didp, helpers

@didp.compiled
def answer(x):
    return helpers.twice(x) + {offset}

print(answer(10), "numba" in sys.modules)
"""


class Project:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        self.write()

    def write(self, offset=0, factor=2, body="FACTOR * x"):
        (self.folder / "kernel.py").write_text(KERNEL.format(offset=offset))
        (self.folder / "helpers.py").write_text(f"FACTOR = {factor}\ndef twice(x):\n    return {body}\n")

    def start(self, **variables):
        variables = {"DIDP_CACHE_DIR": str(self.cache), "PYTHONDONTWRITEBYTECODE": "1", **variables}
        command = [sys.executable, str(self.folder / "kernel.py")]
        return subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.PIPE, text=True)

    def run(self, **variables):
        """The kernel's answer, and whether it had to be compiled."""
        answer, compiled = self.start(**variables).communicate()[0].split()
        return int(answer), compiled == "True"


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_an_edit_anywhere_is_seen_and_a_warm_start_needs_no_numba(project):
    assert project.run() == (20, True)
    assert project.run() == (20, False)
    assert not list(project.folder.glob("__pycache__"))  # nothing is written beside the source
    for edit, answer in (({"offset": 1}, 21), ({"body": "FACTOR + x"}, 12), ({"factor": 3}, 30)):
        project.write(**edit)
        assert project.run() == (answer, True)


def test_many_processes_may_start_on_a_cold_cache(project):
    outputs = [process.communicate()[0].split() for process in [project.start() for _ in range(4)]]
    assert [answer for answer, _ in outputs] == ["20"] * 4
    assert len(list(project.cache.iterdir())) == 1
    assert project.run() == (20, False)


def test_a_damaged_or_unusable_cache_only_costs_time(project):
    project.run()
    (entry,) = project.cache.iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert project.run() == (20, True)
    assert project.run(DIDP_CACHE_DIR=str(entry / "no folder")) == (20, True)


def test_code_for_another_processor_is_not_used(project):
    project.run()
    assert project.run(NUMBA_CPU_NAME="generic") == (20, True)
    assert len(list(project.cache.iterdir())) == 2


CELL = """
from typing import NamedTuple
import didp

class Count(NamedTuple):
    left: int

class Countdown(didp.Model):
    def initial(self):
        return Count(3)
    def transitions(self, s):
        yield 0, price(s.left), Count(s.left - 1)
    def base_cost(self, s):
        return None if s.left else 0
"""


def test_a_model_with_no_file_sees_a_cell_that_is_run_again():
    notebook = {"__name__": "__main__"}
    exec(CELL + "RATE = 1\ndef price(left): return RATE * left", notebook)
    assert didp.solve(notebook["Countdown"]()).cost == 6
    exec("RATE = 2", notebook)
    assert didp.solve(notebook["Countdown"]()).cost == 12
    exec("def price(left): return RATE", notebook)
    assert didp.solve(notebook["Countdown"]()).cost == 6


def test_tables_outlive_their_makers():
    model = toys.Salesperson(2, 8)
    optimum = model.optimum()
    model.travel = model.travel.tolist()  # so that the array which the code reads is the engine's own

    def litter(_):
        gc.collect()
        return [np.full((8, 8), -1) for _ in range(1000)]

    assert didp.solve(model, on_solution=litter).cost == optimum


class Number(NamedTuple):
    value: int


class Fan(didp.Model):
    def __init__(self, children, last=1):
        self.children, self.last = children, last

    def initial(self):
        return Number(0)

    def transitions(self, s):
        for k in range(1, self.children + 1):
            yield k, self.children - k + self.last, Number(-1 if s.value else k)
            if s.value:
                return

    def base_cost(self, s):
        return 0 if s.value < 0 else None


@pytest.mark.parametrize("settings", [{}, {"algorithm": "dfbnb"}, {"algorithm": "lnbs", "threads": 2}])
def test_no_number_of_children_overruns_a_buffer(settings):
    result = didp.solve(Fan(20_000), **settings)
    assert (result.status, result.cost, result.solution) == ("optimal", 20_001, {"transitions": [20_000, 1]})


def test_large_costs_are_exact_or_refused():
    assert didp.solve(Fan(3, last=2**59 + 1)).cost == 2**60 + 4
    with pytest.raises(didp.ModelError, match="beyond 2"):
        didp.solve(Fan(3, last=2**62))


@pytest.mark.parametrize("spacing", [13, 25, 60, 1000])
def test_states_with_sets_of_many_words(spacing):
    for seed in range(5):
        model = toys.Knapsack(seed, items=11, spacing=spacing)
        assert didp.solve(model).cost == model.optimum()


def test_validating_and_asking_for_help_import_no_numba():
    code = (
        "import sys, didp, didp.cli, didp.plugins.discovery as d\n"
        "didp.validate('wt', d.find_problem('wt').generate(2, 0), {'sequence': [1, 2]})\n"
        "sys.exit('numba' in sys.modules or 'llvmlite' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_models_step_is_bit_operations_with_no_calls(tmp_path, monkeypatch):
    class Fresh(toys.Salesperson):
        def dual_bound(self, s):
            return len(s.unvisited) + min(0, sum(self.travel[s.place, j] for j in s.unvisited))

    monkeypatch.setenv("DIDP_DUMP_DIR", str(tmp_path))
    monkeypatch.setenv("DIDP_CACHE_DIR", str(tmp_path))
    didp.solve(Fresh(0, 5), node_limit=0)
    called = set(re.findall(r"call .*?@([\w.]+)\(", (tmp_path / "Step-expand.ll").read_text()))
    assert {"llvm.ctpop.i64", "llvm.cttz.i64"} <= called
    assert all(name.startswith("llvm.") for name in called)
    if "+avx2" in cache.processor()[1]:
        assert any(name.startswith("llvm.masked.load") for name in called)
