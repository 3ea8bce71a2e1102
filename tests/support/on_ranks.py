"""Run under mpiexec by test_mpi.py: `on_ranks.py SCENARIO [ARGUMENT]`. Rank 0 prints the outcomes as JSON."""

import json
import os
import signal
import sys

import toys
from mpi4py import MPI

import didp
from didp.search.beam import search, trail

RANK = MPI.COMM_WORLD.rank


def small_instances():
    """With every beam shared, most layers leave some ranks with no state."""
    search.LEAST_SHARE = 0
    cases = [(family(3),) for family in toys.FAMILIES.values()]
    cases = [(case, {}, case[0].optimum()) for case in cases]
    for name in toys.PROBLEMS:
        cases += [
            ((name, instance), {"model": "paper"}, optimum) for instance, optimum in toys.enumerated(name, 2)
        ]
    outcomes = []
    for number, (subject, settings, optimum) in enumerate(cases):
        result = didp.solve(*subject, **settings, algorithm="cabs" if number % 4 else "lnbs", mpi=True)
        outcomes.append((result.status, result.cost, None if optimum is None else float(optimum)))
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
    trail.ROOMY, search.LEAST_SHARE = 0, 8
    endless, last = toys.Salesperson(0, 40), MPI.COMM_WORLD.size - 1 == RANK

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
        "other data": attempt(toys.Salesperson(RANK, 40)),
    }


def killed(output):
    def die(progress):
        if RANK == 1 and progress.expanded > 50_000:
            os.kill(os.getpid(), signal.SIGKILL)

    didp.solve(toys.Salesperson(0, 40), mpi=True, output=output, on_progress=die)


outcomes = MPI.COMM_WORLD.gather(globals()[sys.argv[1]](*sys.argv[2:]))
if RANK == 0:
    print(json.dumps(outcomes))
