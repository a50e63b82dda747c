"""3-opt and its chains against a plain version that rebuilds the tour from its edges, and searching in threads."""

import threading
import time

import numpy as np
import pytest

from acolib import Colony, solve
from acolib.algorithms import AS, MMAS
from acolib.engine.problem_arrays import ProblemArrays
from acolib.engine.search import make_ring, nearest_graph, nothing_settled
from acolib.kernels import search
from support.reference import KINDS, assert_valid, feasible, optimum, plane


class Plain:
    """A ring is a list that is read from t1 towards t2. A path is a ring through the extra city n."""

    def __init__(self, problem, graph, way):
        self.problem = problem
        self.graph = graph
        self.way = way
        costs = np.pad(problem.costs, (0, 1))
        self.costs = costs if way > 0 else costs.T
        self.near = graph.neighbours[int(way > 0 and not problem.reversible)].tolist()
        self.pinned = [{problem.n, end} for end in (problem.start, problem.end)]

    def rebuilt(self, ring, t):
        """The ring without (t1,t2), (t3,t4), ... and with (t2,t3), ..., or None if that is no valid tour."""
        arcs = list(zip(ring, ring[1:] + ring[:1], strict=True))
        for a, b in zip(t[::2], t[1::2], strict=True):
            if {a, b} in self.pinned or not {(a, b), (b, a)} & set(arcs):
                return None
            arcs.remove((a, b) if (a, b) in arcs else (b, a))
        arcs += zip(t[2::2], t[1:-1:2], strict=True)
        new = [t[0], t[-1]]
        while arc := next((arc for arc in arcs if new[-1] in arc[: 1 + self.problem.reversible]), None):
            arcs.remove(arc)
            new.append(sum(arc) - new[-1])
        if arcs or len(set(new)) < len(ring):
            return None
        new.pop()
        if self.problem.precedence:
            first = self.problem.first_city if self.problem.closed else self.problem.n
            tour = np.roll(new[:: self.way], -new[:: self.way].index(first))
            return new if feasible(self.problem, tour[None, tour < self.problem.n]).all() else None
        return new

    def moves(self, ring, credit):
        """Each move's cities and its gain before the last edge, in the kernel's order."""
        costs = self.costs
        t1, t2 = ring[:2]
        reversible = self.problem.reversible

        def beside(city, *steps):
            return [ring[(ring.index(city) + step) % len(ring)] for step in steps if step > 0 or reversible]

        for t3 in self.near[t2]:
            first = credit - costs[t3, t2]
            if first <= 0 or t3 in (t1, t2) or (reversible and t3 == ring[2]):
                continue
            for t4 in beside(t3, -1, 1):
                yield (t1, t2, t3, t4), first + costs[t3, t4]
                for t5 in self.near[t4]:
                    second = first + costs[t3, t4] - costs[t5, t4]
                    if second > (1 - self.graph.stake) * first and t5 not in (t1, t3, t4):
                        for t6 in beside(t5, 1, -1):
                            if t6 not in (t1, t4):
                                yield (t1, t2, t3, t4, t5, t6), second + costs[t5, t6]

    def chain(self, ring):
        """The ring after the chain that starts with its first edge, and the chain's length; or None."""
        credit = self.costs[ring[0], ring[1]]
        chained = set()
        for depth in range(1, self.graph.depth + 1):
            open_moves = []
            for t, left in self.moves(ring, credit):
                is_chained = set(t[2:4]) <= chained or (len(t) == 6 and set(t[4:]) <= chained)
                if not is_chained and (new := self.rebuilt(ring, t)):
                    if left - self.costs[t[0], t[-1]] > 1e-9:
                        return new, depth
                    open_moves += [(left, t, new)] * (len(t) == 6)
            if not open_moves:
                break
            credit, t, ring = max(open_moves)
            chained |= set(t[1:])
        return None


def edges(problem, ring):
    kind = frozenset if problem.reversible else tuple
    return {kind(arc) for arc in zip(ring, ring[1:] + ring[:1], strict=True)}


@pytest.mark.parametrize("method", ["3-opt", "lk"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_visit_to_a_city_ends_as_in_the_plain_version(kind, method):
    problem = KINDS[kind](30)
    arrays = ProblemArrays(problem)
    graph = nearest_graph(arrays, arrays.geometry, method, arrays.neighbours(5))
    ring = make_ring(graph)
    tour = np.empty(problem.n, np.int32)
    depths = []
    for start in Colony(problem, AS(), seed=1).build(2).cities:
        search.load(graph, ring, start, nothing_settled(ring))
        while ring.queued.any():
            t1 = ring.queue[ring.counters[0] % len(ring.queue)]
            expected = order = ring.order.tolist()
            for way in (1, -1):
                read = np.roll(order[::way], -order[::way].index(t1)).tolist()
                if found := Plain(problem, graph, way).chain(read):
                    expected = found[0][::way]
                    depths.append(found[1])
                    break
            before = search.unload(graph, ring, tour)
            gain = search.descend(graph, ring, 1)
            assert edges(problem, ring.order.tolist()) == edges(problem, expected)
            assert gain == pytest.approx(before - search.unload(graph, ring, tour))
    assert (max(depths) > 1) == (method == "lk")


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_ants_with_chains_find_what_brute_force_does(kind):
    problem = KINDS[kind](8)
    result = solve(problem, AS(ants=20, beta=0, local_search="lk"), iterations=1, seed=1)
    assert result.length == pytest.approx(optimum(problem))


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize(("kind", "method"), [("tsp", "2-opt"), ("tsp", "lk"), ("path from", "3-opt"), ("sop", "lk")])
def test_any_number_of_threads_gives_the_same_tours(kind, method, warm):
    problem = KINDS[kind](90)
    algorithm = MMAS(ants=7, local_search=method, warm_search=warm)
    colonies = [Colony(problem, algorithm, seed=2, threads=threads) for threads in (1, 2, 20)]
    for _ in range(4):
        alone, *others = (colony.step() for colony in colonies)
        assert_valid(problem, alone)
        for tours in others:
            assert (tours.cities == alone.cities).all() and (tours.lengths == alone.lengths).all()


def test_threads_search_side_by_side_and_their_processor_time_counts(monkeypatch):
    improve = search.improve
    both = threading.Barrier(2, timeout=60)
    clocks = threading.local()

    def meeting(graph, ring, settled, thorough, cities, lengths):
        if len(cities):
            both.wait()
            clocks.seconds = 10.0
        improve(graph, ring, settled, thorough, cities, lengths)

    monkeypatch.setattr(search, "improve", meeting)
    monkeypatch.setattr(time, "thread_time", lambda: getattr(clocks, "seconds", 0.0))
    colony = Colony(plane(9), AS(ants=2, local_search="2-opt"), cpu_seconds=80, threads=2)
    colony.step()
    assert colony.progress == pytest.approx(20 / 80)


def test_an_interrupt_leaves_no_thread_behind(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    colony = Colony(plane(90), AS(local_search="lk"), threads=3)
    colony.step()
    running = threading.active_count()
    monkeypatch.setattr(search, "improve", interrupt)
    with pytest.raises(KeyboardInterrupt):
        colony.step()
    assert threading.active_count() == running


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", None, True, 10**6])
def test_threads_are_a_whole_number(threads):
    with pytest.raises(ValueError, match="threads must be a whole number from 1"):
        solve(plane(5), threads=threads)
