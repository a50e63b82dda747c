"""What Shift-Tab, Tab and help() show."""

import inspect
import pickle

import cloudpickle
import numpy as np
import pytest

import acolib
from acolib import Colony, param
from acolib.algorithms import ACS, AS, MMAS
from support.reference import EVERY_ALGORITHM


def section(docstring, heading):
    return docstring.split(f"{heading}\n{'-' * len(heading)}\n")[1].split("\n\n")[0]


def listed(kind):
    lines = section(inspect.getdoc(kind), "Parameters").splitlines()
    return [line.split(" :")[0] for line in lines if not line.startswith(" ")]


@pytest.mark.parametrize("kind", EVERY_ALGORITHM)
def test_the_signature_and_the_docstring_list_every_parameter(kind):
    signature = inspect.signature(kind).parameters
    assert list(signature) == listed(kind) == list(kind.parameters())
    assert {name: each.default for name, each in signature.items()} == vars(kind())
    assert {each.kind for each in signature.values()} == {inspect.Parameter.KEYWORD_ONLY}


def test_a_subclass_gets_help_for_its_own_parameters_and_defaults():
    class Mine(MMAS):
        """My variant.

        Examples
        --------
        Mine(size=3)
        """

        rho = 0.3
        size: int
        every: int | None = param(50, low=1, high=500, doc="iterations between resets")
        bias: np.ndarray | None = None

    for kind in (Mine, pickle.loads(cloudpickle.dumps(Mine))):
        assert "rho: float = 0.3, " in str(inspect.signature(kind))
        assert "every: int | None = 50, bias: ndarray | None = None, size: int)" in str(inspect.signature(kind))
        text = inspect.getdoc(kind)
        assert text.startswith("My variant.\n\nParameters\n") and text.endswith("Examples\n--------\nMine(size=3)")
        assert "every : int or None, default 50\n    Iterations between resets. The range is 1 to 500.\n" in text
        assert "rho : float, default 0.3\n" in text


def test_an_authors_own_entries_and_constructor_are_kept():
    class Mine(AS):
        """My variant.

        Parameters
        ----------
        rho : float
            In my own words.
        """

        def __init__(self, strength=1):
            super().__init__(alpha=strength)

    assert sorted(listed(Mine)) == sorted(AS.parameters())
    assert "In my own words." in Mine.__doc__
    assert list(inspect.signature(Mine).parameters) == ["strength"]


def test_an_override_describes_itself_and_inherits_the_parameters():
    assert "m/C" not in inspect.getdoc(ACS.start)
    assert inspect.getdoc(ACS.construct).startswith("Build tours with")
    assert section(inspect.getdoc(ACS.construct), "Parameters").startswith("colony : Colony")
    assert section(inspect.getdoc(ACS.construct), "Returns").startswith("Tours")


@pytest.mark.slow
@pytest.mark.parametrize("use_jedi", [True, False])
def test_ipython_completes_keywords(use_jedi):
    from IPython.core.completer import IPCompleter, provisionalcompleter
    from IPython.core.interactiveshell import InteractiveShell

    namespace = {"__name__": "cell"}
    exec("import acolib\nfrom acolib.algorithms import *\nclass Mine(MMAS):\n    every: int = 5", namespace)
    completer = IPCompleter(shell=InteractiveShell(user_ns=namespace), namespace=namespace, use_jedi=use_jedi)
    cases = {
        "MMAS(r": "rho=",
        "MMAS(ants=5, p_": "p_best=",
        "acolib.algorithms.ACS(q": "q0=",
        "acolib.solve('eil51', SmoothedORankAS(tri": "trigger=",
        "Mine(eve": "every=",
        "Mine(loc": "local_search=",
    }
    for typed, wanted in cases.items():
        with provisionalcompleter():
            assert wanted in [completion.text for completion in completer.completions(typed, len(typed))], typed


def test_a_colony_shows_where_its_run_stands():
    colony = Colony("eil51", ACS(ants=5), iterations=20, seed=7)
    assert repr(colony) == "<Colony of ACS(ants=5) on eil51: iteration 0 of 20, no tour yet, seed 7>"
    colony.step()
    assert f"iteration 1 of 20, best {colony.best.length:g}, seed 7>" in repr(colony)
    assert "iteration 0, no tour" in repr(acolib.Colony("eil51", AS(), seconds=1))
