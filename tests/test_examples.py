"""Each example against the conformance check and a brute force over solutions."""

import random
import runpy
from itertools import combinations, pairwise, permutations, product

import pytest

import didp
from didp.testing import check_model


@pytest.fixture
def example(root):
    return lambda name, title: runpy.run_path(str(root / "examples" / f"{name}.py"))[title]


def require(condition):
    if not condition:
        raise didp.InvalidSolution("a rule is broken")


def assert_best(model, validate, candidates):
    costs = []
    for solution in candidates:
        try:
            costs.append(validate(solution))
        except didp.InvalidSolution:
            continue
    check_model(model, validate)
    assert didp.solve(model).cost == (max if model.maximise else min)(costs, default=None)


@pytest.mark.parametrize("seed", range(15))
def test_tsptw(example, seed):
    chance, n = random.Random(seed), 2 + seed % 5
    travel = [[chance.randint(0, 9) * (i != j) for j in range(n)] for i in range(n)]
    opens = [0, *(chance.randint(0, 15) for _ in range(1, n))]
    closes = [35, *(time + chance.randint(0, 20) for time in opens[1:])]

    def validate(solution):
        tour, time = solution["tour"], 0
        require(sorted(tour) == [0, *range(n)])
        for i, j in pairwise(tour):
            time = max(time + travel[i][j], opens[j])
            require(time <= closes[j])
        return sum(travel[i][j] for i, j in pairwise(tour))

    tours = ({"tour": [0, *order, 0]} for order in permutations(range(1, n)))
    assert_best(example("tsptw", "Tsptw")(travel, opens, closes), validate, tours)


@pytest.mark.parametrize("seed", range(15))
def test_orienteering(example, seed):
    chance, n = random.Random(seed), 2 + seed % 5
    points = [(chance.randint(0, 6), chance.randint(0, 6)) for _ in range(n)]
    travel = [[abs(x - u) + abs(y - v) for u, v in points] for x, y in points]
    prize, budget = [chance.randint(0, 5) for _ in range(n)], chance.randint(0, 22)

    def validate(solution):
        trip = solution["trip"]
        require(len(set(trip)) == len(trip) - 1 and sum(travel[i][j] for i, j in pairwise(trip)) <= budget)
        return sum(prize[j] for j in trip[1:-1])

    trips = ({"trip": [0, *some, 0]} for k in range(n) for some in permutations(range(1, n), k))
    assert_best(example("orienteering", "Orienteering")(travel, prize, budget), validate, trips)


@pytest.mark.parametrize("seed", range(15))
def test_lot_sizing(example, seed):
    chance = random.Random(seed)
    demand, capacity = [chance.randint(0, 4) for _ in range(1 + seed % 4)], chance.randint(2, 5)

    def validate(solution):
        stock = cost = 0
        for lot, wanted in zip(solution["lots"], demand, strict=True):
            stock += lot - wanted
            require(stock >= 0 and 0 <= lot <= capacity)
            cost += 5 * (lot > 0) + 2 * stock
        return cost

    plans = ({"lots": lots} for lots in product(range(capacity + 1), repeat=len(demand)))
    assert_best(example("lot_sizing", "LotSizing")(demand, capacity, 5, 2), validate, plans)


@pytest.mark.parametrize("seed", range(15))
def test_colouring(example, seed):
    chance, n = random.Random(seed), 2 + seed % 5
    edges = [pair for pair in combinations(range(n), 2) if chance.random() < 0.5]

    def validate(solution):
        classes = [members for members in solution["classes"] if members]
        require(sorted(v for members in classes for v in members) == list(range(n)))
        require(not any(a in members and b in members for members in classes for a, b in edges))
        return len(classes)

    colourings = (
        {"classes": [[v for v in range(n) if colours[v] == colour] for colour in range(n)]}
        for colours in product(*(range(v + 1) for v in range(n)))
    )
    assert_best(example("colouring", "Colouring")(n, edges), validate, colourings)


@pytest.mark.parametrize("name", ["tsptw", "orienteering", "lot_sizing", "colouring"])
def test_an_example_runs_as_a_script(root, name, capsys):
    runpy.run_path(str(root / "examples" / f"{name}.py"), run_name="__main__")
    assert capsys.readouterr().out.startswith("optimal ")


def test_the_two_models_in_the_page_for_didppy_users_agree_and_ours_is_no_longer(site, code_blocks):
    pytest.importorskip("didppy")
    files = {first.removeprefix("# "): rest for _, (first, *rest) in code_blocks("from-didppy.md")}
    for name, lines in files.items():
        (site.folder / name).write_text("\n".join(lines))
    ours, theirs = site.python("with_didp.py"), site.python("with_didppy.py")
    assert int(ours.stdout) == int(theirs.stdout)

    def length(lines):
        return sum(map(bool, lines[lines.index("# The model") + 1 : lines.index("# The search")]))

    assert length(files["with_didp.py"]) <= length(files["with_didppy.py"])


def test_a_model_with_no_file_solves_as_in_a_notebook(code_blocks, capsys):
    _, cell = code_blocks("tutorial.md")[0]
    exec(compile("\n".join(cell), "<cell>", "exec"), {"__name__": "__main__"})
    assert capsys.readouterr().out.startswith("optimal 34 ")


@pytest.mark.parametrize("page", ["library.md", "modelling.md"])
def test_the_code_of_a_page_runs(code_blocks, page):
    cells = ["\n".join(lines) for language, lines in code_blocks(page) if language == "python"]
    assert any("assert " in cell for cell in cells)
    exec("\n".join(cells), {"__name__": "__main__"})


def test_the_algorithm_in_the_page_on_plugins_finds_the_optimum(code_blocks, example):
    names = {"__name__": "__main__"}
    exec("\n".join(code_blocks("plugins.md")[-1][1]), names)
    model = example("lot_sizing", "LotSizing")([2, 5, 1, 4, 3], 6, 5, 1)
    result = didp.solve(model, algorithm=names["didp_algorithms"]()[0])
    assert (result.algorithm, result.status, result.cost) == ("plunge", "optimal", didp.solve(model).cost)


def test_the_hooks_in_the_manual_fit_a_new_plugin(site, code_blocks):
    pytest.importorskip("ortools"), pytest.importorskip("matplotlib")
    site.didp("new", "sack")
    source = site.folder / "didp-sack" / "src"
    with open(source / "didp_sack" / "__init__.py", "a") as module:
        for page in ("baselines.md", "plots.md"):
            module.write("\n".join(["", *code_blocks(page)[-1][1], ""]))
    site.register("didp-sack", "sack", "didp_sack", path=source)
    flags = "--algorithm", "cp", "--plot", "sack.svg"
    done = site.didp("solve", "--problem", "sack", "didp-sack/examples/small.txt", *flags)
    assert done.returncode == 0 and "optimal, cost 51" in done.stdout, done.stderr
    assert (site.folder / "sack.svg").stat().st_size
