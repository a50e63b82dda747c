"""The notebooks that belong to no paper, and the upload widget. The replication runs the others."""

import re
from datetime import UTC, datetime

import nbformat
import pytest

from acolib._paths import NOTEBOOKS
from acolib.widgets import SAMPLES, uploader
from support.notebook_runs import run_in_kernel

# Runs after the last cell of notebook 07.
TUNING_AND_ABLATION = """
import contextlib, io, re, traceback
import pytest

with pytest.raises(ValueError, match="no parameter 'blurr'.*blur") as caught:
    tune(Blurred, ["blurr"])
assert "optuna" not in "".join(traceback.format_tb(caught.tb))

budget = {"tours": 300}
assert tune(Blurred, ["ants", "blur"], trials=2).keys() == {"ants", "blur"}


class Fussy(RankAS):
    mood: str = acolib.param("good", choices=("good", "blind", "refused"))

    def __post_init__(self):
        if self.mood == "refused":
            raise ValueError("not in the mood")

    def construct(self, colony):
        return colony.build(colony.ants, beta=5 if self.mood == "good" else 0)


with contextlib.redirect_stdout(io.StringIO()) as printed:
    assert tune(Fussy, "mood", trials=12)["mood"] == "good"
assert "not in the mood" in printed.getvalue()
assert int(re.search("([0-9]+) of 12 trials were dropped", printed.getvalue())[1]) > 0

(cell,) = (source for source in In if source.startswith("unseen = "))
cell = cell.replace("entrants = {", 'entrants = {"No blur": Blurred(**my_settings | {"blur": 0}),')
*statements, shown = cell.replace("runs=10", "runs=2, workers=1").splitlines()
with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    exec("\\n".join(statements))
assert eval(shown).algorithm.value_counts()[["Blurred", "No blur"]].tolist() == [6, 6]
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["00_start_here.ipynb", "06_arena.ipynb", "08_your_own_problem.ipynb"])
def test_a_notebook_runs_without_errors_or_warnings(name):
    run_in_kernel(name)


@pytest.mark.slow
def test_the_variant_notebook_runs_and_takes_a_readers_changes():
    run_in_kernel("07_your_own_variant.ipynb", checks=TUNING_AND_ABLATION)


def test_the_first_notebook_explains_the_widgets_words_before_its_first_widget():
    opening, first_code, *_ = nbformat.read(NOTEBOOKS / "00_start_here.ipynb", 4).cells
    assert "widgets.live(" in first_code.source
    assert all(f"**{word}**" in opening.source for word in ("instance", "seed", "gap", "converged"))


def send(widget, name, text):
    content = memoryview(text.encode())
    file = {"name": name, "type": "", "size": len(content), "content": content}
    widget._button.value = (file | {"last_modified": datetime.now(UTC)},)


def test_an_upload_replaces_the_sample_and_shows_names_as_text():
    widget = uploader(SAMPLES / "travel_times.csv")
    assert widget.problem.n == 8
    send(widget, "<i>.csv", "name,x,y\n<u>a,0,0\nb,3,4\n")
    assert widget.problem.names == ("<u>a", "b")
    assert "&lt;u&gt;a" in widget._picture.value and not re.search("<[iu]>", widget._picture.value)


def test_a_refused_upload_is_explained_and_an_option_settles_it():
    widget = uploader(SAMPLES / "travel_times.csv")
    send(widget, "marks.csv", "x;y\n1.000;0\n2.000;0\n")
    assert "Error: marks.csv: line 2" in widget._picture.value
    with pytest.raises(ValueError, match="option decimal"):
        widget.problem  # noqa: B018
    widget._options["decimal"].value = ","
    assert widget.problem.length([0, 1]) == 2000
    send(widget, "next.csv", "x,y\n1.000,0\n2.000,0\n")
    assert widget.problem.length([0, 1]) == 2


def test_a_refusal_is_shown_for_every_upload():
    widget = uploader()
    with pytest.raises(ValueError, match="no file"):
        widget.problem  # noqa: B018
    for name in ("one.csv", "two.csv"):
        send(widget, name, "0,1\n0,0\n3,0\n3,4\n0,4\n")
        assert f"Error: {name}: line 1" in widget._picture.value
