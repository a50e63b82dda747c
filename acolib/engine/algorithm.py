"""`Algorithm` and `param`: immutable settings, and the four hooks that a variant overrides."""

from __future__ import annotations

import dataclasses
import inspect
import re
from dataclasses import MISSING, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, dataclass_transform

import numpy as np

from .._checks import checked_number, suggestion

if TYPE_CHECKING:
    from ..problems import Problem
    from .colony import Colony
    from .tours import Tours


class UnknownSetting(ValueError, TypeError):
    """Bad input, and also what Python raises for an unexpected keyword."""


@dataclass(frozen=True)
class Parameter:
    """What `param` declares, with the type that the annotation gives."""

    default: Any
    low: float | None = None
    high: float | None = None
    usual: tuple[float, float] | None = None
    choices: tuple[Any, ...] | None = None
    doc: str = ""
    kind: type = object
    optional: bool = False

    def _checked(self, name: str, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if self.choices is not None:
            if value not in self.choices:
                raise ValueError(f"{name} cannot be {value!r}{suggestion(value, self.choices)}")
            return value
        if (value is None and self.optional) or self.kind is object:
            return value
        if self.kind in (int, float):
            return checked_number(
                name, value, low=self.low, high=self.high, whole=self.kind is int, optional=self.optional
            )
        if not isinstance(value, self.kind):
            raise ValueError(f"{name} must be {'True or False' if self.kind is bool else 'text'}, not {value!r}")
        return value


def param(
    default: Any,
    *,
    low: float | None = None,
    high: float | None = None,
    usual: tuple[float, float] | None = None,
    choices: tuple[Any, ...] | None = None,
    doc: str = "",
) -> Any:
    """Declare a parameter of an algorithm.

    Values outside `low` to `high`, or not among `choices`, are refused. Sliders and tuners range over `usual`,
    which defaults to the whole range.
    """
    if usual is None and low is not None and high is not None:
        usual = (low, high)
    return Parameter(default, low, high, usual, None if choices is None else tuple(choices), doc)


def _typed(parameter: Parameter, annotation: Any) -> Parameter:
    written = type(parameter.default) if annotation is MISSING else annotation
    words = set(re.findall(r"\w+", getattr(written, "__name__", "") if type(written) is type else str(written)))
    scalar = words <= {"bool", "float", "int", "str", "None", "typing", "Optional", "Union"}
    kind = next((kind for kind in (bool, float, int, str) if scalar and kind.__name__ in words), object)
    optional = parameter.default is None or bool(words & {"None", "Optional"})
    return dataclasses.replace(parameter, kind=kind, optional=optional)


@dataclass_transform(kw_only_default=True, frozen_default=True)
class _Settings:
    """Makes each subclass a frozen dataclass whose fields are checked, and whose bare `rho = 0.1` counts."""

    _declared: ClassVar[dict[str, Any]] = {}  # a class's own Parameters and new defaults
    _parameters: ClassVar[dict[str, Parameter]] = {}

    def __init_subclass__(cls) -> None:
        annotations = {k: v for k, v in inspect.get_annotations(cls).items() if "ClassVar" not in str(v)}
        inherited = {name for base in cls.__mro__[1:] for name in getattr(base, "_parameters", ())}
        cls._declared = {}
        for name in [*vars(cls), *annotations]:
            value = vars(cls).get(name, MISSING)
            if isinstance(value, Parameter):
                cls._declared[name] = _typed(value, annotations.get(name, MISSING))
            elif name in inherited and value is not MISSING:
                cls._declared[name] = value
            elif name in annotations and name not in inherited and not name.startswith("_"):
                cls._declared[name] = _typed(Parameter(value), annotations[name])

        cls._parameters = {}
        for base in reversed(cls.__mro__):
            own = vars(base).get("_declared", {k: v for k, v in vars(base).items() if k in cls._parameters})
            for name, value in own.items():
                known = isinstance(value, Parameter)
                cls._parameters[name] = value if known else dataclasses.replace(cls._parameters[name], default=value)
        for name, parameter in cls._parameters.items():
            if parameter.default is not MISSING:
                setattr(cls, name, parameter._checked(name, parameter.default))
        cls.__annotations__ = {name: annotations.get(name, p.kind) for name, p in cls._parameters.items()}
        cls.__doc__ = cls.__doc__ or f"A variant of {cls.__mro__[1].__name__}."
        dataclass(cls, init=False, repr=False, frozen=True, kw_only=True)

    def __init__(self, **settings: Any) -> None:
        for name in settings.keys() - self._parameters.keys():
            raise UnknownSetting(f"{type(self).__name__} has no parameter {name!r}{suggestion(name, self._parameters)}")
        for name, parameter in self._parameters.items():
            if (value := settings.get(name, parameter.default)) is MISSING:
                raise ValueError(f"{type(self).__name__} needs a value for {name}")
            object.__setattr__(self, name, parameter._checked(name, value))
        self.__post_init__()

    def __post_init__(self) -> None:
        """The place to refuse a combination of settings."""

    def __repr__(self) -> str:
        changed = (name for name, parameter in self._parameters.items() if getattr(self, name) != parameter.default)
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """Each parameter's declaration: default, low, high, usual, choices, doc, kind and optional."""
        return dict(cls._parameters)


class Algorithm(_Settings):
    """Settings and behaviour, but no state: that belongs to the colony, in `colony.memory`."""

    ants: int | None = param(None, low=1, usual=(2, 200), doc="ants per iteration; None is one per city")
    alpha: float = param(1.0, low=0, high=1000, usual=(0, 3), doc="α, the weight of the trail")
    beta: float = param(2.0, low=0, high=1000, usual=(0, 8), doc="β, the weight of closeness")
    rho: float = param(0.5, low=0, high=1, usual=(0.01, 0.99), doc="ρ, the share of a trail that evaporates")
    candidates: int | None = param(
        None, low=1, usual=(3, 40), doc="nearest cities that an ant chooses among; None is all unvisited"
    )
    local_search: str | None = param(
        None, choices=(None, "2-opt", "or-opt", "3-opt"), doc="the search that improves each ant's tour"
    )
    warm_search: bool = param(
        False, doc="search a tour only where it differs from the best searched one: quicker, but no longer on its own"
    )
    directed: bool = param(False, doc="lay pheromone only in the direction travelled, even on symmetric costs")

    _focused: ClassVar[bool] = False  # trails on candidate arcs only, and ants that edit a source tour

    def start(self, colony: Colony) -> None:
        """Prepare a new colony, whose trails are all m/C: ants over the length of a nearest-neighbour tour."""

    def construct(self, colony: Colony) -> Tours:
        """Build this iteration's tours."""
        return colony.build(colony.ants)

    def improve(self, colony: Colony, tours: Tours) -> Tours:
        """Improve them."""
        return colony.search(tours, self.local_search)

    def update(self, colony: Colony, tours: Tours) -> None:
        """Change the trails. `colony.best` and `colony.stalled` already count these tours."""

    def _default_iterations(self, problem: Problem) -> int:
        """A budget of a few seconds' work. It is counted, not timed, so that a seed repeats the run."""
        search_cost = (20 if problem.symmetric and not problem.precedence else 400) if self.local_search else 1
        work = problem.n * ((self.ants or problem.n) * search_cost + problem.n / 50)
        return int(min(max(10, 2e8 / work), 1000, 10 * problem.n))
