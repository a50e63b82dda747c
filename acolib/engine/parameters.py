"""`param`, and the class whose declared settings are checked and frozen."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import sys
import types
import typing
from dataclasses import MISSING, dataclass
from typing import Any, ClassVar, Literal, dataclass_transform

import numpy as np

from .._checks import checked_number, suggestion
from . import generated_help
from .misspellings import UnknownSetting, check_spelling
from .parameter_values import comparable, protected, same_value, shown_value

_KINDS = {bool: "True or False", float: "a number", int: "a whole number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """What `param` declares, with the type that the annotation gives."""

    default: Any
    low: float | None = None
    high: float | None = None
    usual: tuple[float, float] | None = None
    choices: tuple[Any, ...] | None = None
    doc: str = ""
    restart: bool = False
    kind: type = object  # also for a union
    optional: bool = False
    _kinds: tuple[type, ...] = ()  # the types in a union
    _literals: tuple[Any, ...] = ()  # the single values that a union lists
    _type_name: str = "object"  # for the help, if the annotation is a type that is not checked

    @property
    def type_names(self) -> list[str]:
        """The names of the types that it accepts, for the help."""
        if self.choices is None:
            kinds = [*self._kinds, *map(type, self._literals)]
            takes_none = self.optional
        else:
            kinds = [type(choice) for choice in self.choices if choice is not None]
            takes_none = len(kinds) < len(self.choices)
        names = list(dict.fromkeys(kind.__name__ for kind in kinds)) or [self._type_name]
        return [*names, "None"] if takes_none else names


def param(
    default: Any,
    *,
    low: float | None = None,
    high: float | None = None,
    usual: tuple[float, float] | None = None,
    choices: tuple[Any, ...] | None = None,
    doc: str = "",
    restart: bool = False,
) -> Any:
    """Declare a parameter of an algorithm.

    Assign the result to an annotated attribute in a subclass of :class:`Algorithm`. The parameter then appears in
    the signature and the help of the class, gets a control in the widgets, and can be set with ``--set``.

    Values are checked against the annotation if it consists of ``bool``, ``int``, ``float``, ``str``, ``None`` and
    ``Literal``. With any other annotation, every value is accepted. A NumPy array is stored as a read-only copy.

    Parameters
    ----------
    default : object
        The value that is used if the caller gives none.
    low, high : float, optional
        The smallest and the largest number that is accepted.
    usual : tuple of float, optional
        The range that sliders and tuners cover. The default is ``(low, high)``.
    choices : tuple, optional
        The only values that are accepted.
    doc : str, optional
        A sentence that describes the parameter in the help and beside its control.
    restart : bool, default False
        Whether a live view starts a new run when the value changes. Set this if only ``start`` reads the value.

    Returns
    -------
    object
        The declaration. On the class and its instances, the attribute holds the value itself.

    Examples
    --------
    >>> import acolib
    >>> from acolib.algorithms import RankAS
    >>> class Forgetful(RankAS):
    ...     every: int = acolib.param(50, low=1, doc="Iterations without improvement between two resets.")
    >>> Forgetful(every=20)
    Forgetful(every=20)
    >>> Forgetful(every=0)
    Traceback (most recent call last):
    ValueError: every must be a whole number of at least 1, not 0
    """
    if usual is None and low is not None and high is not None:
        usual = (low, high)
    return Parameter(default, low, high, usual, None if choices is None else tuple(choices), doc, restart)


def checked_setting(name: str, parameter: Parameter, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if parameter.choices is not None:
        if not any(same_value(value, choice) for choice in parameter.choices):
            raise ValueError(f"{name} cannot be {shown_value(value)}{suggestion(value, parameter.choices)}")
        return protected(value)
    kinds = parameter._kinds or (parameter.kind,)
    literals = parameter._literals
    if object in kinds:
        return protected(value)
    if (value is None and parameter.optional) or any(same_value(value, literal) for literal in literals):
        return value
    if any(kind in kinds and isinstance(value, kind) for kind in (bool, str)):
        return value
    is_plain = len(kinds) == 1 and not literals
    if (int in kinds or float in kinds) and (is_plain or isinstance(value, int | float)):
        low = parameter.low
        high = parameter.high
        whole = float not in kinds
        return checked_number(name, value, low=low, high=high, whole=whole, optional=parameter.optional)
    allowed = [*(_KINDS[kind] for kind in kinds), *map(repr, literals)]
    raise ValueError(f"{name} must be {' or '.join(allowed)}, not {value!r}")


def _typed(parameter: Parameter, annotation: Any, module: str) -> Parameter:
    members = _members(type(parameter.default) if annotation is MISSING else annotation, module)
    optional = parameter.default is None or None in members
    literals = tuple(value for member in members if isinstance(member, tuple) for value in member)
    kinds = tuple(kind for kind in _KINDS if kind in members and not (kind is int and float in members))
    if any(member is not None and not isinstance(member, tuple) and member not in list(_KINDS) for member in members):
        names = dict.fromkeys(getattr(member, "__name__", "object") for member in members if member is not None)
        return dataclasses.replace(parameter, optional=optional, _type_name=" | ".join(names))
    if literals and not kinds:
        choices = parameter.choices or tuple(dict.fromkeys([*[None] * optional, *literals]))
        return dataclasses.replace(parameter, optional=optional, choices=choices)
    kind = kinds[0] if len(kinds) == 1 and not literals else object
    return dataclasses.replace(parameter, kind=kind, optional=optional, _kinds=kinds, _literals=literals)


def _members(annotation: Any, module: str) -> list[Any]:
    """The types of a union, with None for itself and a tuple for each `Literal`."""
    if isinstance(annotation, str):
        try:
            annotation = eval(annotation, vars(typing) | vars(sys.modules.get(module, typing)))
        except Exception:  # a name that only the type checker knows
            return [object]
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        return [member for part in typing.get_args(annotation) for member in _members(part, module)]
    if typing.get_origin(annotation) is Literal:
        return [typing.get_args(annotation)]
    return [None if annotation is types.NoneType else annotation]


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Settings:
    """Makes each subclass a frozen dataclass whose fields are checked, and whose bare `rho = 0.1` counts."""

    _declared: ClassVar[dict[str, Any]] = {}  # a class's own Parameters and new defaults
    _parameters: ClassVar[dict[str, Parameter]] = {}
    __signature__: ClassVar[inspect.Signature | None]

    def __init_subclass__(cls) -> None:
        annotations = {k: v for k, v in inspect.get_annotations(cls).items() if "ClassVar" not in str(v)}
        inherited = {name for base in cls.__mro__[1:] for name in getattr(base, "_parameters", ())}
        cls._declared = {}
        for name in [*vars(cls), *annotations]:
            value = vars(cls).get(name, MISSING)
            if isinstance(value, Parameter):
                cls._declared[name] = _typed(value, annotations.get(name, MISSING), cls.__module__)
            elif name in inherited and value is not MISSING:
                cls._declared[name] = value
            elif name in annotations and name not in inherited and not name.startswith("_"):
                cls._declared[name] = _typed(Parameter(value), annotations[name], cls.__module__)

        check_spelling(cls, cls, inherited)

        cls._parameters = {}
        for base in reversed(cls.__mro__):
            own = vars(base).get("_declared", {k: v for k, v in vars(base).items() if k in cls._parameters})
            for name, value in own.items():
                known = isinstance(value, Parameter)
                cls._parameters[name] = value if known else dataclasses.replace(cls._parameters[name], default=value)
        cls.__annotations__ = {name: annotations.get(name, p.kind) for name, p in cls._parameters.items()}
        summary = cls.__doc__ or f"A variant of {cls.__mro__[1].__name__}."
        cls.__doc__ = generated_help.with_parameters(summary, cls._parameters)
        _make_dataclass(cls)

        has_own_init = cls.__init__ is not Settings.__init__
        cls.__signature__ = None if has_own_init else generated_help.signature_of(cls._parameters)
        generated_help.complete_overrides(cls)

    def __init__(self, **settings: Any) -> None:
        if unknown := settings.keys() - self._parameters.keys():
            name = min(unknown)
            raise UnknownSetting(f"{type(self).__name__} has no parameter {name!r}{suggestion(name, self._parameters)}")
        for base in type(self).__mro__[:-1]:
            if not issubclass(base, Settings):  # a mixin, of which __init_subclass__ has not heard
                check_spelling(type(self), base, self._parameters)
        for name, parameter in self._parameters.items():
            if (value := settings.get(name, parameter.default)) is MISSING:
                raise ValueError(f"{type(self).__name__} needs a value for {name}")
            object.__setattr__(self, name, checked_setting(name, parameter, value))
        self.__post_init__()

    def __post_init__(self) -> None:
        """The place to refuse a combination of settings."""

    def __repr__(self) -> str:
        changed = [
            f"{name}={shown_value(getattr(self, name))}"
            for name, parameter in self._parameters.items()
            if not same_value(getattr(self, name), parameter.default)
        ]
        return f"{type(self).__name__}({', '.join(changed)})"

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(same_value(getattr(self, name), getattr(other, name)) for name in self._parameters)

    def __hash__(self) -> int:
        return hash(comparable([getattr(self, name) for name in self._parameters]))

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """List the parameters of this algorithm.

        Returns
        -------
        dict
            The declaration of each parameter, by name. A declaration has the arguments of :func:`acolib.param` as
            attributes, as well as ``kind`` (the annotated type) and ``optional`` (whether None is accepted).
        """
        return dict(cls._parameters)


def _make_dataclass(cls: type[Settings]) -> None:
    """So that `dataclasses.replace` works. Equality, hashing and the repr stay those of `Settings`."""
    defaults = {
        name: checked_setting(name, parameter, parameter.default)
        for name, parameter in cls._parameters.items()
        if parameter.default is not MISSING
    }
    for name, default in defaults.items():
        # A dataclass refuses an array or a list as a plain default.
        setattr(cls, name, dataclasses.field(default_factory=functools.partial(protected, default)))
    dataclass(cls, init=False, repr=False, eq=False, frozen=True, kw_only=True)
    for name, default in defaults.items():
        setattr(cls, name, default)
    cls.__setattr__ = _refuse_assignment  # type: ignore[method-assign, assignment]


def _refuse_assignment(algorithm: Settings, name: str, value: Any) -> None:
    advice = f"Keep the state of a run in colony.memory, as in colony.memory[{name!r}] = ..."
    if name in algorithm.parameters():
        advice = (
            f"dataclasses.replace(algorithm, {name}=...) makes a changed copy, which a hook may assign to "
            "colony.algorithm. Keep any other state of a run in colony.memory"
        )
    raise dataclasses.FrozenInstanceError(
        f"cannot assign to {type(algorithm).__name__}.{name}: algorithms are immutable. {advice}"
    )
