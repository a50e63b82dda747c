"""Every exercise in notebooks/papers, against its notebook's blank and its file in notebooks/solutions."""

import ast
import runpy
from functools import cache

import nbformat
import numpy as np
import pytest

from acolib._paths import NOTEBOOKS
from acolib.exercises import close, exercise, require
from support.exercises import EXERCISES

every_exercise = pytest.mark.parametrize(("module", "name"), EXERCISES)


@cache
def solutions(module):
    return runpy.run_path(str(NOTEBOOKS / "solutions" / f"{module}.py"))


@every_exercise
def test_the_solution_passes(module, name):
    feedback = EXERCISES[module, name].check(solutions(module)[name])
    assert feedback.status == "right", feedback
    assert feedback.message


@every_exercise
def test_the_solution_passes_when_rounded_to_three_places(module, name):
    solution = solutions(module)[name]
    places = 4 if name == "best_trail" else 3  # as that exercise asks
    rounded = (lambda *given: np.round(solution(*given) * 1, 3)) if callable(solution) else round(solution, places)
    assert EXERCISES[module, name].check(solution if isinstance(solution, type) else rounded)


@every_exercise
def test_each_mistake_gets_its_hint(module, name):
    mistakes = solutions(module)["MISTAKES"][name]
    assert mistakes
    for hint, answer in mistakes.items():
        feedback = EXERCISES[module, name].check(answer)
        assert feedback.status == "wrong", hint
        assert hint in feedback.message


def notebook_cell(module, name):
    """The names that the notebook imports, and the statements of the one cell that ends in `….name.check(…)`."""
    (path,) = NOTEBOOKS.glob(f"[0-9][0-9]_{module}*.ipynb")
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    (cell,) = (cell for cell in cells if f".{name}.check(" in cell)
    statements = [node for source in cells for node in ast.parse(source).body]
    imports = [node for node in statements if isinstance(node, ast.Import | ast.ImportFrom)]
    namespace = {"__name__": "__main__"}
    exec(ast.unparse(ast.Module(imports, [])), namespace)
    return namespace, ast.parse(cell).body


@every_exercise
def test_the_notebook_leaves_it_blank(module, name):
    namespace, (*definitions, check) = notebook_cell(module, name)
    exec(ast.unparse(ast.Module(definitions, [])), namespace)
    assert eval(ast.unparse(check), namespace).status == "blank"


@every_exercise
def test_the_solution_needs_no_import_that_the_notebook_lacks(module, name):
    namespace, _ = notebook_cell(module, name)
    statements = ast.parse((NOTEBOOKS / "solutions" / f"{module}.py").read_text("utf-8")).body
    pasted = [node for node in statements if not isinstance(node, ast.Import | ast.ImportFrom)]
    exec(ast.unparse(ast.Module(pasted, [])), namespace)
    assert EXERCISES[module, name].check(namespace[name])


@exercise
def doubling(answer):
    require(close(answer(np.array([1, 2])), [2, 4]), "Double <it>.")
    return "Doubled."


def test_unfinished_answers_are_blank_and_finished_ones_wrong():
    def untouched(x):
        """With a docstring."""

    def half_done(x):
        factor = ...
        return x * factor

    def forgets_to_return(x):
        x = x * 2

    answers = (..., untouched, half_done, forgets_to_return, lambda x: 3, "text")
    assert [doubling.check(answer).status for answer in answers] == ["blank"] * 3 + ["wrong"] * 3


def test_an_ellipsis_may_be_part_of_a_right_answer():
    assert doubling.check(lambda x: 2 * x[...])


def test_an_error_is_shown_with_the_line_that_raised_it():
    feedback = doubling.check(lambda x: x.twice())
    assert not feedback
    assert "x.twice()" in feedback.message
    assert "AttributeError" in feedback.message


def test_rounding_excuses_no_other_number():
    assert close([0.667, 0], [2 / 3, 1e-4])
    assert not any(close(value, 2 / 3) for value in (0.67, 0.666, 0.6671))
    assert not close(0, 1e-4)
    assert not close(0.667, 2 / 3, 0)


def test_a_caret_between_whole_numbers_gets_a_hint():
    for answer in (lambda x: x ^ 2, lambda x: x * (1 ^ 2), lambda x: x * (0.5 ^ -1)):
        assert "written **" in doubling.check(answer).message
    assert "written **" not in doubling.check(lambda x: x).message  # a ^ in a comment is none


def test_a_hint_stays_text():
    assert "Double &lt;it&gt;." in doubling.check(lambda x: x)._repr_html_()
