"""Declaring parameters, and writing variants."""

import dataclasses
import pickle
from typing import Literal

import cloudpickle
import numpy as np
import pytest

import acolib
from acolib import Algorithm, Colony, param
from acolib.algorithms import AS, MMAS, PSACOIndex, RankAS, SmoothedORankAS
from support.reference import EVERY_ALGORITHM, lengths, plane


def forgetful():
    """The class is local, so that it is pickled by value as one from a notebook cell is."""

    class Forgetful(RankAS):
        every: int = acolib.param(50, low=1, high=500, doc="idle iterations between resets")

        def update(self, colony, tours):
            super().update(colony, tours)
            if colony.stalled % self.every == self.every - 1:
                colony.pheromone[:] = colony.pheromone.mean()

    return Forgetful


def test_the_forgetful_example():
    colony, resets = Colony("eil51", forgetful()(every=4), seed=1), 0
    for _ in range(60):
        colony.step()
        flat = np.ptp(colony.pheromone) == 0
        assert flat == (colony.stalled % 4 == 3)
        resets += flat
    assert resets


def test_a_declaration_can_be_read_back():
    every = forgetful().parameters()["every"]
    assert (every.default, every.low, every.high, every.usual, every.kind) == (50, 1, 500, (1, 500), int)
    assert every.doc == "idle iterations between resets"
    assert repr(forgetful()(every=3, rho=0.1)) == "Forgetful(every=3)"


def test_a_class_from_a_cell_survives_pickling():
    algorithm = forgetful()(every=3, ants=5)
    copy = pickle.loads(cloudpickle.dumps(algorithm))
    assert (copy.every, copy.ants, copy.rho) == (3, 5, 0.1)
    first, second = (acolib.solve(plane(20), each, iterations=20, seed=2) for each in (algorithm, copy))
    assert first.history["mean"].equals(second.history["mean"])


@pytest.mark.parametrize("kind", EVERY_ALGORITHM)
def test_algorithms_are_documented_immutable_values(kind):
    algorithm = kind(ants=3)
    assert all(parameter.doc for parameter in kind.parameters().values())
    assert {pickle.loads(pickle.dumps(algorithm)), dataclasses.replace(kind(), ants=3)} == {algorithm}
    assert algorithm != kind(ants=4)
    with pytest.raises(AttributeError):
        algorithm.ants = 4


@pytest.mark.slow
@pytest.mark.parametrize("kind", EVERY_ALGORITHM)
def test_both_ends_of_every_slider_run(kind):
    problem = plane(20)  # enough cities for the most classes that AHACO offers
    for name, parameter in kind.parameters().items():
        for value in parameter.choices or parameter.usual or ():
            if value == "custom":  # for a CustomProblem
                continue
            result = acolib.solve(problem, kind(**{"ants": 4, name: value}), iterations=2, seed=0)
            assert result.history.best.iloc[-1] == pytest.approx(lengths(problem, result.tour[None])[0])


@pytest.mark.parametrize("kind", EVERY_ALGORITHM)
def test_a_parameter_that_only_the_start_reads_asks_for_a_restart(kind):
    read = set()

    class Watched(kind):
        def __getattribute__(self, name):
            read.add(name)
            return super().__getattribute__(name)

    algorithm = Watched(ants=4)
    read.clear()
    colony = Colony(plane(9), algorithm, seed=0)
    at_the_start = read & kind.parameters().keys()
    read.clear()
    colony.step()
    assert at_the_start
    assert [name for name in at_the_start - read if not kind.parameters()[name].restart] == []


def test_a_bare_override_changes_the_default_and_keeps_the_range():
    class Slow(AS):
        rho = 0.1

    class Slower(Slow):
        beta: float = 4

    assert (AS().rho, Slow().rho, Slower().rho, Slower().beta, Slow(rho=0.2).rho) == (0.5, 0.1, 0.1, 4, 0.2)
    with pytest.raises(ValueError, match="from 0 to 1"):
        Slower(rho=2)
    with pytest.raises(ValueError, match="from 0 to 1"):
        type("Wrong", (AS,), {"rho": 2})


def test_defaults_follow_the_method_resolution_order():
    class Few:
        ants = 3

    class Mixed(Few, RankAS):
        pass

    assert (Mixed().ants, Mixed().rho) == (3, 0.1)
    assert (SmoothedORankAS().rho, PSACOIndex().rho, PSACOIndex().directed) == (0.1, 0.05, False)


def test_a_plain_annotation_is_a_parameter_too():
    class Mine(Algorithm):
        size: int
        mode: str = param("a", choices=("a", "b"))

    assert (Mine(size=2).size, Mine(size=2, mode="b").mode) == (2, "b")
    with pytest.raises(ValueError, match="size"):
        Mine()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ants", 0),
        ("ants", 2.5),
        ("ants", True),
        ("ants", "3"),
        ("alpha", -1),
        ("beta", np.nan),
        ("beta", np.inf),
        ("rho", None),
        ("rho", 0),
        ("candidates", 0),
        ("directed", "no"),
        ("local_search", 2),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        MMAS(**{name: value})


@pytest.mark.parametrize(
    ("annotation", "default", "taken", "refused"),
    [
        (int | str, "auto", [3, "other"], [2.5, 0, None, True]),
        ("int | str | None", 3, ["auto", None], [[], 0]),
        (Literal["a", "b"], "a", ["b"], ["c", 1, None]),
        ("Literal['a', 'b'] | None", "a", ["b", None], ["c"]),
        (Literal["auto"] | float, "auto", [1.5, 2], ["other", 0.5]),
        (int | float, 2, [2.5], ["2"]),
    ],
)
def test_unions_and_literals(annotation, default, taken, refused):
    mine = type("Mine", (AS,), {"__annotations__": {"mode": annotation}, "mode": param(default, low=1)})
    assert [mine().mode, *(mine(mode=value).mode for value in taken)] == [default, *taken]
    for value in refused:
        with pytest.raises(ValueError, match="mode"):
            mine(mode=value)


def test_numpy_numbers_become_plain_ones():
    assert repr(AS(ants=np.int64(3), beta=np.float32(4), directed=np.True_)) == ("AS(ants=3, beta=4.0, directed=True)")


def test_a_mistyped_name_gets_the_nearest_one():
    with pytest.raises(ValueError, match="'candidats'.*candidates"):
        AS(candidats=3)


@pytest.mark.parametrize(("algorithm", "message"), [(AS, "instance"), ("AS", "not an algorithm")])
def test_solve_wants_an_instance(algorithm, message):
    with pytest.raises(ValueError, match=message):
        acolib.solve(plane(4), algorithm)
