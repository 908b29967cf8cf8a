"""The keys of a settings model in a user's words, from each field's annotation and comment.

A field's comment stands at the end of its line, or on the line above. It gives the meaning, after the unit in square
brackets if the key takes numbers. A field that a subclass declares again keeps its comment unless it has a new one.
The words "also written `NAME`" in a comment give another spelling of the key.
"""

import ast
import inspect
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic.fields import FieldInfo

from analysis.parts import Measures
from calibration.settings import Duration, Settings, Zone, documented_key, format_duration, parse_duration

_COMMENT = re.compile(r"(?:\[(?P<unit>[^\]]+)\])? ?(?P<meaning>.*)")
_SPELLING = re.compile(r"also written `(\w+)`")
_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}  # by pydantic's names for a bound
_NOUNS: dict[object, tuple[str, str]] = {  # for one, and for several
    float: ("number", "numbers"),
    int: ("whole number", "whole numbers"),
    bool: ("true or false", "true or false"),
    str: ("text", "texts"),
    Path: ("path", "paths"),
    datetime: ("date and time", "dates and times"),
    time: ("time of day", "times of day"),
    Duration: ("duration", "durations"),
    Zone: ("time zone", "time zones"),
    dict[str, Any]: ("table", "tables"),
}


@dataclass(frozen=True)
class Key:
    name: str
    annotation: Any
    field: FieldInfo
    unit: str  # "1" for a plain number
    meaning: str

    @property
    def takes_numbers(self) -> bool:
        """Durations and fixed choices do not count, since they need no unit."""
        return any(leaf in (int, float) for leaf in _leaves(self.annotation))

    @property
    def kind(self) -> str:
        return _in_words(self.annotation, several=False)

    @property
    def allowed(self) -> str:
        """The bounds of its numbers or its duration, such as "> 0, ≤ 1". It is empty where the field states none."""
        in_words = _duration_bound if self._is_duration else _number_bound
        bounds = dict(_bounds([self.field, self.annotation]))
        return ", ".join(f"{sign} {in_words(bounds[name])}" for name, sign in _SIGNS.items() if name in bounds)

    @property
    def spellings(self) -> list[str]:
        """The other names under which a file may give it."""
        return _SPELLING.findall(self.meaning)

    @property
    def _is_duration(self) -> bool:
        return Duration in _leaves(self.annotation)

    @property
    def default(self) -> str:
        """As it would be written in TOML. It is empty where leaving the key out gives no value."""
        if self.field.is_required():
            return "required"
        value = self.field.get_default(call_default_factory=True)
        if isinstance(value, Settings) or value in (None, "", (), {}):
            return ""
        return _literal(_exact_duration(value) if self._is_duration else value)


def keys_of(model: type[Settings]) -> list[Key]:
    """In the order of the fields. A field that takes only None is a key that this model has withdrawn."""
    comments: dict[str, str] = {}
    for base in reversed(model.__mro__):
        if issubclass(base, Settings):
            comments |= _comments(base)
    hints = get_type_hints(model, include_extras=True)
    keys = []
    for name, field in model.model_fields.items():
        comment = _COMMENT.fullmatch(comments.get(name, ""))
        assert comment is not None
        if hints[name] is not NoneType:
            key = field.alias or documented_key(name)
            keys.append(Key(key, hints[name], field, comment["unit"] or "", comment["meaning"]))
    return keys


@cache
def _comments(model: type[Settings]) -> dict[str, str]:
    source = inspect.getsource(model)
    lines = source.encode().splitlines()  # the parser counts columns in bytes
    found = {}
    for node in ast.iter_child_nodes(ast.parse(source).body[0]):
        if isinstance(node, ast.AnnAssign) and node.end_lineno:
            after = lines[node.end_lineno - 1][node.end_col_offset :].strip()
            comment = (after or lines[node.lineno - 2].strip()).decode()
            if comment.startswith("#"):
                found[ast.unparse(node.target)] = comment.removeprefix("#").strip()
    return found


def is_model(annotation: Any) -> bool:
    return get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Settings)


def _leaves(annotation: Any) -> Iterator[Any]:
    """The types of the single values in it."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (None, Literal) or annotation == Duration:
        yield annotation
    elif origin is Annotated:
        yield from _leaves(arguments[0])
    else:
        for argument in arguments[1:] if origin is dict else arguments:
            yield from _leaves(argument)


def _bounds(parts: Iterable[Any]) -> Iterator[tuple[str, float]]:
    """The bounds in fields, annotations and constraints. A pair has those that hold for both of its members."""
    for part in parts:
        origin, arguments = get_origin(part), get_args(part)
        if isinstance(part, FieldInfo):
            yield from _bounds(part.metadata)
        elif origin is tuple and ... not in arguments:
            yield from set.intersection(*(set(_bounds([member])) for member in arguments))
        elif origin is dict:
            yield from _bounds(arguments[1:])
        elif origin:
            yield from _bounds(arguments)
        else:
            yield from ((name, bound) for name in _SIGNS if (bound := getattr(part, name, None)) is not None)


def _number_bound(bound: float) -> str:
    return f"{bound:.10g}"


def _duration_bound(seconds: float) -> str:
    return _exact_duration(seconds) if seconds else "0"


def _in_words(annotation: Any, several: bool) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if is_model(annotation):
        return "tables" if several else "table"
    if origin is Annotated and isinstance(arguments[1], Measures):
        return f"{'channels' if several else 'channel'} ({' or '.join(arguments[1].quantities)})"
    if annotation in _NOUNS:
        return _NOUNS[annotation][several]
    if origin is Annotated:
        return _in_words(arguments[0], several)
    if origin is Literal:
        choices = ", ".join(map(_literal, arguments))
        return choices if several or len(arguments) == 1 else f"one of {choices}"
    if origin in (Union, UnionType):
        return " or ".join(_in_words(one, several) for one in arguments if one is not NoneType)
    if origin is dict:
        return f"table of {_in_words(arguments[1], several=True)}"
    if origin is tuple and arguments[1] is ...:
        return f"list of {_in_words(arguments[0], several=True)}"
    if origin is tuple and len(arguments) == 2:
        return f"{'pairs' if several else 'pair'} of {_in_words(arguments[0], several=True)}"
    raise TypeError(f"There are no words for the type {annotation}. Add them in {__file__}.")


def _exact_duration(seconds: float) -> str:
    short = format_duration(seconds)
    return short if parse_duration(short) == seconds else f"{seconds:g} s"


def _literal(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        text = re.sub(r"\.0(?!\d)", "", text)  # a whole number needs no decimal
    return f"`{text}`"
