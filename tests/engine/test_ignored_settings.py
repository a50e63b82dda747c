"""A setting takes effect, or it is refused."""

import dataclasses
import json
import pickle

import cloudpickle
import numpy as np
import pandas as pd
import pytest

import acolib
from acolib import Colony, param
from acolib.algorithms import ACS, AS, MMAS, RankAS
from support.reference import plane


def smallest_ratio(**settings):
    colony = Colony(plane(20), MMAS(ants=5, rho=0.9, **settings), seed=1)
    for _ in range(15):
        colony.step()
    return colony.pheromone.min() / colony.pheromone.max()


@pytest.mark.parametrize("p_best", [0.001, 0.05, 0.5])
def test_a_given_p_best_sets_the_lower_limit_under_local_search(p_best):
    root = p_best ** (1 / 20)
    assert smallest_ratio(p_best=p_best, local_search="2-opt") == pytest.approx((1 - root) / (9 * root), rel=1e-3)


def test_without_p_best_the_limits_are_those_of_the_paper():
    assert smallest_ratio(local_search="2-opt") == pytest.approx(1 / 40, rel=1e-3)
    assert smallest_ratio() == smallest_ratio(p_best=0.05)


def one(self, colony):
    pass


def two(self, colony, tours):
    pass


@pytest.mark.parametrize(
    ("parent", "name", "member", "meant"),
    [
        (AS, "udpate", two, "update"),
        (AS, "Update", two, "update"),
        (AS, "updates", two, "update"),
        (AS, "imrpove", two, "improve"),
        (AS, "contsruct", one, "construct"),
        (AS, "strat", one, "start"),
        (MMAS, "limit", one, "limits"),
        (RankAS, "rnak", two, "rank"),
        (AS, "rhoo", 0.3, "rho"),
        (AS, "roh", param(0.3), "rho"),
        (AS, "aplha", 2, "alpha"),
        (AS, "alfa", 2, "alpha"),
        (AS, "ant", 5, "ants"),
        (AS, "num_ants", 5, "ants"),
        (AS, "localsearch", "2-opt", "local_search"),
        (AS, "candidate", 5, "candidates"),
        (AS, "tau_0", 1.0, "tau0"),
        (ACS, "q_0", 0.5, "q0"),
        (MMAS, "pbest", 0.5, "p_best"),
    ],
)
def test_a_near_miss_is_refused(parent, name, member, meant):
    with pytest.raises(ValueError, match=f"'{name}'.*did you mean the .* '{meant}'"):
        type("Mine", (parent,), {name: member})
    with pytest.raises(ValueError, match=f"did you mean the .* '{meant}'"):
        type("Mine", (type("Mixin", (), {name: member}), parent), {})()


def test_a_near_miss_is_refused_with_an_annotation_or_a_call_of_super():
    with pytest.raises(ValueError, match="'rho'"):

        class Annotated(AS):
            rhoo: float = 0.3

    with pytest.raises(ValueError, match="'update'"):

        class Consistent(AS):
            def udpate(self, colony, tours):
                super().udpate(colony, tours)


def test_ordinary_names_are_accepted():
    methods = ["restart", "reset", "update_best", "updater2", "_update", "state", "stats", "score", "construct_one"]
    values = ["eta", "zeta", "theta", "rho0", "rho_min", "beta2", "k", "n", "q1", "row", "tau_min", "updated", "gamma"]
    for function in (one, two):
        type("Mine", (AS,), dict.fromkeys(methods, function) | dict.fromkeys(values, 1))()

    class Used(AS):
        betas = (1, 2)
        alphas: tuple = (1, 2)

        def improved(self, colony, tours):
            return [self.betas[k] for k in range(2)], getattr(self, "alphas")  # noqa: B009

        def update(self, colony, tours):
            self.improved(colony, tours)

    assert pickle.loads(cloudpickle.dumps(Used())).betas == (1, 2)


@pytest.mark.parametrize(("name", "advice"), [("count", r"colony.memory\['count'\]"), ("rho", "colony.algorithm")])
def test_assigning_to_self_points_to_the_right_place(name, advice):
    class Counting(AS):
        def update(self, colony, tours):
            setattr(self, name, 1)

    with pytest.raises(AttributeError, match=advice):
        acolib.solve(plane(5), Counting(), iterations=1)


@pytest.mark.parametrize(("name", "advice"), [("beta", "colony.algorithm ="), ("pheromones", r"colony.pheromone\?")])
def test_an_assignment_to_the_colony_that_would_do_nothing_is_refused(name, advice):
    def assign(colony):
        colony.notes = "allowed"
        if colony.iteration == 2:
            setattr(colony, name, 1)

    with pytest.raises(ValueError, match=advice):
        acolib.solve(plane(5), AS(), iterations=3, callback=assign)


class Biased(AS):
    bias: np.ndarray | None = None
    shares: np.ndarray = param(np.array([0.5, 0.5]))


@pytest.mark.parametrize(
    "make",
    [
        lambda x: np.array([1.0, x, np.nan]),
        lambda x: np.pad([[x]], 40),
        lambda x: (np.ones(2), {"a": [np.full(2, x)]}),
        lambda x: [1, x],
        lambda x: pd.DataFrame(np.eye(2), index=[0, x]),
        lambda x: pd.Series(["a", x]),
        lambda x: np.ma.masked_equal([2, 3], x),
    ],
)
def test_an_array_as_a_parameter_is_a_value(make):
    first, same, other = Biased(bias=make(2)), Biased(bias=make(2)), Biased(bias=make(3))
    assert first == same == pickle.loads(pickle.dumps(first)) == dataclasses.replace(other, bias=make(2))
    assert len({first, same, other, Biased()}) == 3
    assert repr(first) == repr(same) != repr(other)
    assert "\n" not in repr(first) and len(repr(first)) < 100


def test_an_array_is_copied_shown_and_saved(tmp_path):
    bias = np.array([1.0, 2.0])
    algorithm = Biased(bias=bias, shares=np.array([0.5, 0.5]))
    bias[0] = 9
    assert repr(algorithm) == "Biased(bias=np.array([1.0, 2.0]))"
    assert not algorithm.bias.flags.writeable and not Biased().shares.flags.writeable
    acolib.solve(plane(5), algorithm, iterations=1).save(tmp_path / "run.json")
    assert json.loads((tmp_path / "run.json").read_text())["settings"]["bias"] == [1, 2]
    for name in ("rho", "local_search"):
        with pytest.raises(ValueError, match=name):
            AS(**{name: bias})
