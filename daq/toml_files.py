"""Reading the TOML files that users write, with errors that name the key."""

import codecs
import re
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import AliasChoices, BaseModel, ValidationError
from pydantic.fields import FieldInfo

from calibration.errors import InputError, suggest
from calibration.settings import documented_key

M = TypeVar("M", bound=BaseModel)

MAX_BYTES = 2_000_000  # of a TOML file
MAX_DEPTH = 20  # of tables and lists inside one another

_OTHER_PAGES = {
    "gbk": "GBK",
    "cp932": "Shift JIS (cp932)",
    "cp950": "Big5",
    "cp949": "cp949",
    "cp1251": "cp1251",
    "cp1250": "cp1250",
}
# Bytes that no Western text has: three letters with accents in a row, kana, East Asian symbols, or unassigned ones.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x83\x8d\x8f\x90\x9d]|\xa1[\xa1-\xfe]|(?:[\x88-\x9f][\x40-\xfc]){2}")
_COMMENT = re.compile(rb"""^((?:[^#"'\n]++|"[^"\n]*+"|'[^'\n]*+')*+)#.*""", re.MULTILINE)
_DEEP_KEY = re.compile(rf"""^[ \t\[]*+(?:[\w"' -]++\.){{{10 * MAX_DEPTH}}}""", re.MULTILINE)


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, or in what Windows Notepad saves instead."""
    is_toml = path.suffix.lower() == ".toml"
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1 if is_toml else -1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if is_toml and len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES // 10**6} MB, which is the limit for a TOML file.")
    if (encoding := find_encoding(data)).startswith(("utf-16", "utf-32")):
        text = data.decode(encoding, errors="replace")
    else:  # line by line, so that one stray byte does not spoil the rest
        if is_toml:
            _refuse_garbled_names(data, path)
        text = "".join(
            line.decode(find_encoding(line + b" "), errors="replace") for line in data.splitlines(keepends=True)
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _refuse_garbled_names(data: bytes, path: Path) -> None:
    """What is not UTF-8 is read in the Western code page. Text in another one does no harm only in a comment."""
    for number, line in enumerate(_COMMENT.sub(rb"\1", data).splitlines(), 1):
        if find_encoding(line + b" ") == "cp1252" and _NOT_WESTERN.search(line):
            fitting = [name for page, name in _OTHER_PAGES.items() if "\ufffd" not in data.decode(page, "replace")]
            seems = f" Its encoding may be {' or '.join(fitting)}." if fitting else ""
            raise InputError(f"{path}, line {number}: the text is not UTF-8.{seems} Save it with the encoding UTF-8.")


def find_encoding(data: bytes) -> str:
    """A byte-order mark decides; then UTF-8 if it fits; else the Western Windows code page."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 3:  # a run of zeros from a power cut adds to both
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)  # `data` may end in the middle of a character
    except UnicodeDecodeError:
        return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8-sig"


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    too_deep = InputError(f"{path} nests its tables or lists more than {MAX_DEPTH} deep, which is the limit.")
    if _DEEP_KEY.search(text):  # the parser would take time with the square of its length
        raise too_deep
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        hint = " Write a Windows path with / or in 'single quotes'." if "\\" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    level: list[Any] = [content]
    for _ in range(MAX_DEPTH + 1):
        inside = [value for one in level for value in (one.values() if isinstance(one, dict) else one)]
        level = [value for value in inside if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return content


def validate(model: type[M], content: Mapping[str, Any], path: Path, within: tuple[str, ...] = ()) -> M:
    """`within` is the key of the table that `content` came from."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        lines = dict.fromkeys(_describe(model, dict(problem), within) for problem in problems)
        raise InputError("\n".join(f"{path}: {line}" for line in lines)) from None


def _describe(model: type[BaseModel], problem: dict[str, Any], within: tuple[str, ...]) -> str:
    key = ".".join(map(str, (*within, *problem["loc"])))
    match problem["type"]:
        case "extra_forbidden":
            return _not_taken(key, str(problem["loc"][-1]), _keys_at(model, problem["loc"][:-1]))
        case "missing":
            return f"`{key}` is missing."
        case "value_error":
            return f"`{key}`: {problem['ctx']['error']}" if key else str(problem["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"`{key}` should be a table, not {problem['input']!r}."
    return f"`{key}` {problem['msg'].replace('Input ', '', 1).replace('tuple', 'list')}, not {problem['input']!r}."


def _not_taken(key: str, word: str, known: list[list[str]]) -> str:
    """`word` is the last part of `key`. A known one is left over only beside its other spelling."""
    for first, *others in known:
        if word in others:
            return f"`{key}` and `{first}` are the same key, and both are given. Remove `{first}`."
    documented = {documented_key(spelling) for spellings in known for spelling in spellings}
    return f"unknown key `{key}`. {suggest(documented_key(word), documented)}"


def _spellings(name: str, field: FieldInfo) -> list[str]:
    """The keys that set a field. If a file has several of them, the first is read."""
    if isinstance(field.validation_alias, AliasChoices):
        return [str(choice) for choice in field.validation_alias.choices]
    return [field.alias or name]


def _keys_at(model: type[BaseModel], location: tuple[Any, ...]) -> list[list[str]]:
    """The spellings of each key of the table at `location`."""
    parts = iter(location)
    for part in parts:
        annotation: Any = next(f for name, f in model.model_fields.items() if part in (name, f.alias)).annotation
        while not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
            origin = typing.get_origin(annotation)
            arguments = typing.get_args(annotation)
            if origin in (dict, list, tuple):
                next(parts)
            annotation = arguments[1] if origin is dict else arguments[0]
        model = annotation
    return [_spellings(name, field) for name, field in model.model_fields.items()]
