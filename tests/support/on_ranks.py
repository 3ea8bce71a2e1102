"""Run under mpiexec by test_mpi.py: `on_ranks.py SCENARIO [ARGUMENT]`. Rank 0 prints the outcomes as JSON."""

import itertools
import json
import os
import signal
import sys
from typing import NamedTuple
from unittest import mock

import attrs
import numpy as np
import toys
from mpi4py import MPI

import didp
from didp.plugins.discovery import find_problem
from didp.search.beam import search, trail
from didp.solving.ranks import RankControl

RANK = MPI.COMM_WORLD.rank


def share_every_beam():
    search.useful_workers = lambda width: 64


def small_instances(model):
    """Most layers leave some ranks with no state."""
    share_every_beam()
    cases = [family(3) for family in toys.FAMILIES.values()]
    cases = [((case,), {}, case.optimum()) for case in cases]
    for name in toys.PROBLEMS:
        cases += [
            ((name, instance), {"model": model}, optimum) for instance, optimum in toys.enumerated(name, 4)
        ]
    outcomes = []
    for number, (subject, settings, optimum) in enumerate(cases):
        result = didp.solve(*subject, **settings, algorithm="cabs" if number % 5 else "lnbs", mpi=True)
        outcomes.append((result.status, result.cost, None if optimum is None else float(optimum)))
    return outcomes


class Load(NamedTuple):
    item: int
    room: didp.More[int]


class OneKey(didp.Model):
    """A knapsack. The states of a layer have one key, so every child goes to the same rank."""

    maximise = True

    def __init__(self, items):
        self.weights = np.random.default_rng(0).integers(100, 1000, items)
        self.profits, self.capacity = self.weights + 50, int(self.weights.sum()) // 2

    def initial(self):
        return Load(0, self.capacity)

    def transitions(self, s):
        yield 0, 0, Load(s.item + 1, s.room)
        if self.weights[s.item] <= s.room:
            yield 1, self.profits[s.item], Load(s.item + 1, s.room - self.weights[s.item])

    def base_cost(self, s):
        return 0 if s.item == len(self.weights) else None

    def price(self, labels):
        return int(self.profits @ labels) if self.weights @ labels <= self.capacity else None

    def optimum(self):
        return max(filter(None, map(self.price, itertools.product((0, 1), repeat=len(self.weights)))))


def large_layers():
    """Long rounds with paths forgotten, parcels that fill, and more children than a batch holds."""
    trail.ROOMY = 0
    fan = {(0, j): 7 * j % 997 for j in range(1, 1500)} | {(j, 1500): 13 * j % 991 for j in range(1, 1500)}
    outcomes = []
    for model in (toys.Salesperson(1, 16), OneKey(14), toys.Bounded(fan, {1500: 0})):
        result = didp.solve(model, mpi=True)
        price = model.price(result.solution["transitions"])
        outcomes.append((result.status, result.cost, price, model.optimum()))
        share_every_beam()
    return outcomes


def attempt(model, **settings):
    try:
        result = didp.solve(model, mpi=True, **settings)
    except didp.DidpError as error:
        return str(error)
    return result.stop, result.cost == model.price(result.solution["transitions"])


class Fragile(toys.Salesperson):
    """Fails on a state that only a beam of some width meets, and then on one rank."""

    def dual_bound(self, s):
        return len(s.unvisited) // (s.place != 7 or len(s.unvisited) != 3 or 9 not in s.unvisited)


def endings():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # it may be inherited as ignored
    trail.ROOMY, search.useful_workers = 0, lambda width: max(width // 8, 1)
    endless, last = toys.Salesperson(0, 40), MPI.COMM_WORLD.size - 1 == RANK

    diverging = attrs.evolve(
        find_problem("wt"),
        instance_type=int,
        models={"own": lambda size: toys.Salesperson(RANK, size)},
        validate=lambda size, solution: toys.Salesperson(RANK, size).price(solution["transitions"]),
    )

    def interrupt(progress):
        if last and progress.expanded > 5000:
            signal.raise_signal(signal.SIGINT)

    return {
        "width": attempt(endless, max_beam_width=1024),
        "nodes": attempt(endless, node_limit=20_000),
        "time on one rank": attempt(endless, time_limit=0.5 if last else None),
        "callback on one rank": attempt(endless, on_solution=lambda _: last),
        "signal on one rank": attempt(endless, on_progress=interrupt),
        "error": attempt(Fragile(0, 14)),
        "bad argument on one rank": attempt(endless, time_limit=-1 if last else None),
        "other data": attempt(toys.Salesperson(RANK, 4)),
        "other data, in debug mode": attempt(toys.Salesperson(RANK, 4), debug=True),
        "other seed": attempt(endless, seed=RANK),
        "a plan that differs": attempt(diverging, instance=40),
        "signal at the start": signalled("__init__", endless),
        "signal at the end": signalled("conclude", endless, on_progress=interrupt),
    }


def signalled(method, model, **settings):
    """Why a solve stops when rank 0 gets a signal just before a collective."""
    real = getattr(RankControl, method)

    def after_a_signal(*arguments):
        if RANK == 0:
            signal.raise_signal(signal.SIGINT)
        return real(*arguments)

    with mock.patch.object(RankControl, method, after_a_signal):
        return didp.solve(model, mpi=True, **settings).stop


def killed(output):
    def die(progress):
        if RANK == 1 and progress.expanded > 50_000:
            os.kill(os.getpid(), signal.SIGKILL)

    didp.solve(toys.Salesperson(0, 40), mpi=True, output=output, on_progress=die)


outcomes = MPI.COMM_WORLD.gather(globals()[sys.argv[1]](*sys.argv[2:]))
if RANK == 0:
    print(json.dumps(outcomes))
