"""`Map`: trails, tours and arcs over the cities, or over a matrix when there are no coordinates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..drawing.colours import ORANGE, PALETTE, THEME_INK, WASH
from ..drawing.labels import city_name, shortened
from ..drawing.svg import DOT, Pen
from ..engine.colony import Colony
from ..formats import load
from ..kernels.jit import Array
from ..problems import CustomProblem
from ..problems.custom import checked_table
from .markup import Picture, colour_named
from .surfaces import ChoiceMatrix, CityMatrix, PlaneSurface, Surface, weighted_arcs

_LONGEST_NAME = 18  # letters
_MOST_NAMED = 30  # cities
_SHAPES = (  # paths that start at a city, with the width of their line
    (DOT, 8),
    ("m-2 -2h4v4h-4z", 4),
    ("m0 -3l3 3l-3 3l-3 -3z", 3.5),
    ("m0 -3l3 5h-6z", 3.5),
    ("m0 3l3 -5h-6z", 3.5),
)
_CROSS = "m-4 0h8m-4 -4v8"


class Map(Picture):
    """A picture of a problem, with pheromone trails, tours, arcs and marked cities.

    Each method draws over the earlier ones and returns the map, so that calls can be chained. A problem without
    coordinates is drawn as a matrix, in which an arc is an entry. A :class:`acolib.CustomProblem` is drawn as its
    pheromone matrix. The colours are "blue", "orange", "pink", "green", "red", "sky", "grey" and "ink", which are all
    visible in both of JupyterLab's themes.

    Parameters
    ----------
    problem : Problem, CustomProblem, str or path
        The problem, or anything that :func:`acolib.load` accepts.
    title : str, optional
        The heading above the picture.
    height : int, default 300
        The height in pixels.

    Attributes
    ----------
    layers : list of tuple
        What has been drawn, as the method's name, the label and the data.

    Examples
    --------
    >>> from acolib.widgets import Map
    >>> Map("eil51", "Three cities").tour([0, 1, 2], label="path").cities([0], names=True)
    <Map: Three cities>
    """

    def __init__(self, problem: Any, title: str = "", *, height: int = 300) -> None:
        super().__init__(title, height)
        self.problem = load(problem)
        self._lines: list[Callable[[Surface], str]] = []
        self._marks: list[tuple[Array, Pen, str, dict[int, str]]] = []  # cities, their pen and shape, and their names
        self._dotted = True

    def trails(self, trails: Colony | ArrayLike, top: float | None = None) -> Self:
        """Draw pheromone trails in orange. A stronger trail is wider and more opaque.

        Only the strongest 1,300 trails are drawn between cities, or three per city if that is more.

        Parameters
        ----------
        trails : Colony or array_like
            A colony, or a matrix in the shape of the pheromone matrix.
        top : float, optional
            The amount of pheromone that is drawn at full strength. The default is the amount that each arc would have
            if all the pheromone lay on one tour. For a custom problem it is the largest entry.

        Returns
        -------
        Map
            This map.
        """
        arcs = self._strengths(trails, top)
        self._lines.append(lambda surface: surface.trails(*arcs))
        return self._add("trails", "pheromone", arcs, Pen(ORANGE, 5))

    def tour(
        self,
        cities: ArrayLike,
        *,
        colour: str = "blue",
        label: str = "",
        width: float = 2,
        dashed: bool = False,
        closed: bool | None = None,
    ) -> Self:
        """Draw a line through cities, or mark the entries that a custom problem's solution uses.

        Parameters
        ----------
        cities : array_like of int
            A tour or a part of one. For a custom problem, give the choices of a complete solution.
        colour : str, default "blue"
            The name of a colour.
        label : str, optional
            An entry for the legend.
        width : float, default 2
            The width of the line in pixels.
        dashed : bool, default False
            Whether the line is dashed.
        closed : bool, optional
            Whether the line returns to its first city. By default only a whole tour of a round trip does.

        Returns
        -------
        Map
            This map.
        """
        if isinstance(self.problem, CustomProblem):
            choices = np.ravel(cities)
            route = ends = self._checked(choices[choices != -1])  # a row of `Tours.cities` may end in padding
            origins = self.problem.rows(route) if len(route) else route
        else:
            route = self._checked(cities).ravel()
            if closed is None:
                closed = self.problem.closed and len(route) == self.problem.n
            walk = np.append(route, route[:1]) if closed else route
            origins, ends = walk[:-1], walk[1:]
        pen = Pen(colour_named(colour), width, dashed=dashed)

        def draw(surface: Surface) -> str:
            return surface.arcs(origins, ends, pen._replace(width=width * (0.3 + 0.8 * surface.fineness)))

        self._lines.append(draw)
        if isinstance(self.problem, CustomProblem):
            return self._add("tour", label, route, Pen(pen.colour, 8), "M12 5h0")
        return self._add("tour", label, route, pen)

    def arcs(
        self,
        origins: ArrayLike,
        ends: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        colour: str = "pink",
        label: str = "",
        width: float = 2,
        dashed: bool = False,
    ) -> Self:
        """Draw an arc from each origin to its end.

        Parameters
        ----------
        origins, ends : int or array_like of int
            The two cities of each arc. For a custom problem, these are rows and columns of the pheromone matrix.
        weights : array_like, optional
            A number from 0 to 1 for each arc, which scales its width and opacity.
        colour : str, default "pink"
            The name of a colour.
        label : str, optional
            An entry for the legend.
        width : float, default 2
            The width of the line in pixels.
        dashed : bool, default False
            Whether the line is dashed.

        Returns
        -------
        Map
            This map.
        """
        rows = self._checked(origins, axis=0)
        given = rows, self._checked(ends), np.array(1.0 if weights is None else weights, float)
        starts, stops, shares = (each.ravel() for each in np.broadcast_arrays(*given))
        pen = Pen(colour_named(colour), width, dashed=dashed)

        def pen_for(weight: float) -> Pen:
            return pen._replace(width=max(min(width, 0.7), width * weight), opacity=weight**0.4)

        self._lines.append(lambda surface: weighted_arcs(surface, starts, stops, shares, pen_for))
        return self._add("arcs", label, (starts, stops, shares), pen)

    def cities(
        self,
        which: ArrayLike,
        *,
        colour: str = "pink",
        label: str = "",
        size: float = 10,
        names: bool | Sequence[str] = False,
    ) -> Self:
        """Mark cities with dots.

        Parameters
        ----------
        which : int or array_like of int
            The cities to mark.
        colour : str, default "pink"
            The name of a colour.
        label : str, optional
            An entry for the legend.
        size : float, default 10
            The diameter of a dot in pixels.
        names : bool or sequence of str, default False
            True writes each city's name beside it. A sequence gives other texts, one for each marked city.

        Returns
        -------
        Map
            This map.
        """
        self._require_cities("cities")
        chosen = self._checked(which).ravel()
        pen = Pen(colour_named(colour), size)
        if isinstance(names, bool):
            names = [city_name(self.problem, city) for city in chosen] if names else []
        elif len(names) != len(chosen):
            raise ValueError(f"there are {len(chosen)} cities to mark, but {len(names)} names")
        texts = [shortened(str(name), _LONGEST_NAME) for name in names]
        self._marks.append((chosen, pen, DOT, dict(zip(chosen, texts, strict=False))))
        return self._add("cities", label, chosen, pen, "M12 5h0")

    def classes(self, labels: ArrayLike, *, label: str = "") -> Self:
        """Give each city the colour and shape of its class.

        Parameters
        ----------
        labels : array_like of int
            The class of each city. A city with a negative class is drawn as a cross.
        label : str, optional
            An entry for the legend, which explains the crosses.

        Returns
        -------
        Map
            This map.
        """
        self._require_cities("classes")
        classes = np.array(labels)
        if classes.shape != (self.problem.n,) or classes.dtype.kind not in "iub":
            raise ValueError(f"classes takes a whole number for each of the {self.problem.n} cities")
        cross = Pen(THEME_INK, 1.6)
        self._marks.append((np.flatnonzero(classes < 0), cross, _CROSS, {}))
        for each in np.unique(classes[classes >= 0]).astype(int):
            shape, size = _SHAPES[each % len(_SHAPES)]
            self._marks.append((np.flatnonzero(classes == each), Pen(PALETTE[each % 7], size), shape, {}))
        self._dotted = False
        return self._add("classes", label, classes, cross, f"M12 5{_CROSS}")

    def _shapes(self, width: int) -> Iterator[str]:
        problem = self.problem
        yield f'<rect width="100%" height="100%" rx="8" fill="{WASH}"/>'
        if isinstance(problem, CustomProblem):
            matrix = ChoiceMatrix(problem, width, self.height)
            yield from (draw(matrix) for draw in self._lines)
            yield matrix.axes()
            return
        surface = (CityMatrix if problem.points is None else PlaneSurface)(problem, width, self.height, 18)
        yield from (draw(surface) for draw in self._lines)
        yield surface.cities(self._dotted)
        if problem.names is not None and problem.n <= _MOST_NAMED:
            for city in range(problem.n):
                yield surface.name(city, city_name(problem, city, _LONGEST_NAME), 'font-size="11"')
        for cities, pen, shape, names in self._marks:
            yield surface.marks(cities, pen, shape)
            yield from (surface.name(city, name, 'font-weight="600"') for city, name in names.items())

    def _require_cities(self, method: str) -> None:
        if isinstance(self.problem, CustomProblem):
            raise ValueError(
                f"Map.{method} needs a routing problem, but {self.problem.name} is a CustomProblem. "
                "To mark entries of its pheromone matrix, use Map.arcs(rows, columns)"
            )

    def _checked(self, cities: ArrayLike, axis: int = 1) -> Array:
        """A copy, since the map is drawn later. `axis` is that of the pheromone matrix which the numbers index."""
        numbers = np.array(cities)
        count = self._matrix_shape()[axis]
        if numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= count):
            what = ("rows", "choices")[axis] if isinstance(self.problem, CustomProblem) else "cities"
            given = np.array2string(numbers, threshold=8)
            raise ValueError(f"{what} are whole numbers from 0 to {count - 1}, not {given}")
        return numbers.astype(int)

    def _matrix_shape(self) -> tuple[int, int]:
        return self.problem.shape if isinstance(self.problem, CustomProblem) else (self.problem.n, self.problem.n)

    def _strengths(self, trails: Colony | ArrayLike, top: float | None) -> tuple[Array, Array, Array]:
        """Each arc's two cities, and its trail as a share of `top`."""
        n = self.problem.n
        tau = trails.pheromone if isinstance(trails, Colony) else np.asarray(trails, float)
        if isinstance(self.problem, CustomProblem):
            values = checked_table(tau, self.problem.shape, "pheromone").ravel()
            origins, ends = np.indices(tau.shape).reshape(2, -1)
            return origins, ends, values / (top or values.max() or 1)
        if isinstance(trails, Colony) and len(tau) == n > tau.shape[1]:  # on candidate arcs only
            origins = np.repeat(np.arange(n), tau.shape[1])
            ends = trails.destinations.ravel()
            values = tau.ravel()
            arcs_of_a_tour = 2 * n
        elif tau.shape != (n, n):
            raise ValueError(f"the trails of {n} cities are a {n}×{n} matrix, not one of the shape {tau.shape}")
        elif self.problem.points is None:
            origins, ends = np.nonzero(~np.eye(n, dtype=bool))
            values = tau[origins, ends]
            arcs_of_a_tour = 2 * n if np.array_equal(tau, tau.T) else n
        else:  # one line stands for both directions
            origins, ends = np.triu_indices(n, 1)
            values = np.maximum(tau[origins, ends], tau[ends, origins])
            arcs_of_a_tour = n
        values = np.nan_to_num(values, posinf=0).clip(0)
        return origins, ends, values / (top or values.sum() / arcs_of_a_tour or 1)
