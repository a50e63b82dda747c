"""The notebook on learning a heuristic. It runs once, in this process, and the tests use what it defined."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from acolib import Colony, Problem
from papers.learning import features, findings, pictures
from solutions.learning import advantages, log_chance
from support.notebook_runs import run_in_process

pytestmark = pytest.mark.xdist_group("learning")


@pytest.fixture(scope="module")
def book():
    return run_in_process("12_learning_a_heuristic.ipynb")


@pytest.fixture
def add_feature(monkeypatch):
    return lambda function: monkeypatch.setitem(features.FEATURES, "tenth", function)


def last_weights(training):
    return list(training)[-1][0]


@pytest.mark.slow
def test_the_slopes_are_the_gradient(book):
    rng = np.random.default_rng(0)
    eta = rng.uniform(0.2, 3, (8, 8))
    tours = Colony(Problem.from_points(rng.random((8, 2))).with_heuristic(eta), book.ANTS, seed=1).step()
    nudge = 1e-6 * rng.normal(size=eta.shape)
    changes = [log_chance(eta * np.exp(nudge), tour) - log_chance(eta, tour) for tour in tours.cities]
    expected = np.mean(advantages(tours.lengths) * changes)
    np.testing.assert_allclose((book.slopes(eta, tours) * nudge).sum(), expected, rtol=1e-4)


@pytest.mark.slow
def test_the_model_learns_and_the_summary_gives_the_tables_figures(book):
    early = book.table["iterations=5"]
    assert early["nine weights"] < 0.7 * early["1/d"]
    summary = findings.summary(book.across, book.across_searched, 8.639).data
    assert f"{early['1/d']:.2f} with 1/d" in summary
    assert f"{early['nine weights']:.2f} with nine weights" in summary
    assert f"{early[book.quick]:.2f} with the tuned {book.quick}" in summary


@pytest.mark.slow
@pytest.mark.parametrize("used", [["log_length"], "log_length", [True] + [False] * 8, np.arange(9) == 0])
def test_features_are_chosen_by_name_or_by_flag(book, used):
    weights = last_weights(book.train(5, used=used))
    assert weights[0] < 0
    assert not weights[1:].any()


@pytest.mark.parametrize("used", [["lenght"], [0, 4], [True, False], 3])
def test_anything_else_is_refused_with_the_features_names(used):
    with pytest.raises(ValueError, match="is not one of log_length, length"):
        features.switches(used)


@pytest.mark.slow
def test_the_widgets_switches_reach_the_full_training(book):
    view = pictures.choose_features(book.train, book.example, 5)
    before = view.picture[2:]
    view.set(rank=False, outlying=False)
    assert all(old != new for old, new in zip(before, view.picture[2:], strict=True))
    weights = last_weights(book.train(5, used=view.used))
    assert [name for name, weight in zip(features.FEATURES, weights, strict=True) if not weight] == ["rank", "outlying"]
    assert findings.model_name(weights) == "seven weights"
    assert book.choice.used == list(features.FEATURES)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1, 0, 1000])
def test_a_tenth_feature_is_trained_and_shown(book, add_feature, scale):
    add_feature(lambda arcs: scale * arcs.lengths / arcs.lengths[arcs.i, 1])
    view = pictures.choose_features(book.train, book.example, 5)
    weights = last_weights(book.train(5, used=view.used))
    assert np.isfinite(weights).all()
    assert bool(weights[9]) == bool(scale)
    assert "tenth" in pictures.weights_table(weights).to_html()
    with pytest.raises(ValueError, match="10 features but 9 weights; train the model again"):
        book.learned(book.example)


@pytest.mark.parametrize(
    ("function", "complaint"),
    [(lambda arcs: arcs.distances, "shape of arcs.j"), (lambda arcs: arcs.lengths * np.inf, "infinite")],
)
def test_a_faulty_feature_is_named(add_feature, function, complaint):
    add_feature(function)
    with pytest.raises(ValueError, match=f"feature tenth .*{complaint}"):
        features.near_arcs(Problem.from_points(np.random.default_rng(0).random((30, 2))))


@pytest.mark.parametrize("steps", [1, 10, 20, 47])
def test_the_training_curve_shows_every_step(monkeypatch, steps):
    charts = []
    monkeypatch.setattr(pictures, "display", lambda *_, **__: SimpleNamespace(update=charts.append))
    assert pictures.watch((step, 10.0 + step) for step in range(steps)) == steps - 1
    _, _, (_, lengths) = charts[-1].layers[0]
    assert lengths.tolist() == [10.0 + step for step in range(steps)]


def test_a_sentence_follows_the_table_whichever_side_wins():
    table = pd.DataFrame(
        {
            "budget": "iterations=5",
            "algorithm": ["1/d", "β = 2", "β = 8", "nine weights"],
            "mean": [10.0, 9.0, 8.0, 8.8],
            "verdict": ["worse", "not significant", "better", "baseline"],
        }
    )
    assert findings.with_search(table).data == (
        "- After 5 iterations, the model's tours are 10.0% longer than with β = 8 (significant). "
        "They are 12.0% shorter than with 1/d (significant). All the means lie within 25.00%."
    )
