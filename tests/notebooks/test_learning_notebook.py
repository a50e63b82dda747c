"""The notebook on learning a heuristic, at a small size."""

import json
import re
import shutil

import nbformat
import papermill

from acolib._paths import NOTEBOOKS

# Runs as the notebook's last cell.
CHECKS = """
from solutions.learning import advantages, log_chance

rng = np.random.default_rng(0)
eta = rng.uniform(0.2, 3, (8, 8))
tours = Colony(Problem.from_points(rng.random((8, 2))).with_heuristic(eta), ANTS, seed=1).step()
nudge = 1e-6 * rng.normal(size=eta.shape)
changes = [log_chance(eta * np.exp(nudge), tour) - log_chance(eta, tour) for tour in tours.cities]
np.testing.assert_allclose((slopes(eta, tours) * nudge).sum(), np.mean(advantages(tours.lengths) * changes), rtol=1e-4)

assert table.shape[1] == 3
assert table.loc["nine weights", "iterations=5"] < 0.7 * table.loc["1/d", "iterations=5"]
*_, (alone, _) = train(5, used=np.arange(9) == 0)
assert alone[0] < 0 and not alone[1:].any()
"""


def test_the_notebook_learns_and_its_slopes_are_the_gradient(tmp_path):
    notebook = nbformat.read(NOTEBOOKS / "12_learning_a_heuristic.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS))
    nbformat.write(notebook, tmp_path / "small.ipynb")
    for folder in ("papers", "solutions"):
        shutil.copytree(NOTEBOOKS / folder, tmp_path / folder)
    notebook = papermill.execute_notebook(
        tmp_path / "small.ipynb",
        None,
        {"instances": 2, "steps": 30},
        cwd=tmp_path,
        store_widget_state=False,
        progress_bar=False,
        start_timeout=300,
    )
    shown = json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert not re.findall(r".{0,40}\b[A-Z]\w+(?:Error|Warning): .{0,80}", shown)
    assert "begin{tabular}{lrrr}" in shown
