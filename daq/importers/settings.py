"""The [import] table of a stand file, and the questions that its keys answer."""

import codecs
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator

from calibration.errors import InputError
from calibration.settings import Duration, Settings, UnitText, Zone

DateOrder = Literal["day-first", "month-first", "year-first"]

MAX_HOLD = 366 * 86_400  # s


class Question(InputError):
    """A file leaves something open, and `key` of [import] settles it. `answers` are possible values, or an example."""

    def __init__(self, message: str, key: str, answers: Sequence[object]) -> None:
        super().__init__(message)
        self.key = key
        self.answers = answers


def fold_state(word: str) -> str:
    """The same for states that differ only in case or spacing."""
    return "".join(unicodedata.normalize("NFKC", word).casefold().split())


def is_named(path: Path, patterns: Iterable[str]) -> bool:
    """Whether a file has one of these names, such as "meter_*.csv" or "roof/*". Case is ignored."""
    whole = path.absolute().as_posix().casefold()
    return any(whole.endswith(f"/{name}") or _fits(whole, name) for name in map(str.casefold, patterns))


def _fits(path: str, pattern: str) -> bool:
    return fnmatchcase("/".join(path.split("/")[-1 - pattern.count("/") :]), pattern)


class FileSettings(Settings):
    """What is left out is found from the file, or asked for if the file leaves it open."""

    # the column with the time, or the columns with its parts
    time: str | tuple[str, ...] | None = Field(default=None, min_length=1)
    timezone: Zone | None = None  # the zone of the file's times; by default what the file says, or else the site's
    # `false` if the logger keeps winter time all year, and `true` if it follows the clocks
    summer_time: bool | None = None
    stamp: Literal["start", "end"] = "start"  # which end of its interval a row's time marks, unless the file shows that
    missing: tuple[float | str, ...] | None = None  # [as in the file] numbers or texts that mean "no reading"
    date_order: DateOrder | None = None  # the order of day, month and year in a date
    time_format: str | None = None  # "unix", "excel", "elapsed", or a strptime pattern
    # the zero of elapsed time, or the first row's date and time where the file has only times of day
    start: datetime | None = None
    year: int | None = Field(default=None, ge=1970, lt=2100)  # [1] the year of the first row, where the dates have none
    # the character between the cells of a text file
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    decimal: Literal[".", ","] | None = None  # the decimal mark
    encoding: str | None = None  # the encoding of a text file, such as "cp1250"
    sheet: str | None = None  # the sheet of a workbook, or the group of a TDMS file
    # [1] the line with the headings, counted from 1; 0 if there are none
    heading_line: int | None = Field(default=None, ge=0)
    # the column that says whose value a row of a long table holds; `[]` if it is not long
    name_column: str | tuple[str, ...] | None = None
    # how long a value that is logged on change may last
    max_hold: Duration | None = Field(default=None, gt=0, le=MAX_HOLD)
    # the meaning of each unit that the files spell their own way
    units: dict[str, UnitText] = Field(default_factory=dict)

    @field_validator("missing", mode="before")
    @classmethod
    def _is_a_list(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str) -> str:
        try:
            b"a,b\n".decode(codecs.lookup(name).name, "replace")
        except (LookupError, ValueError):
            raise InputError(f"'{name}' is not an encoding. Write it like utf-8, cp1250 or latin-1.") from None
        return name

    @field_validator("time_format")
    @classmethod
    def _is_a_format(cls, text: str) -> str:
        if text not in ("unix", "excel", "elapsed") and "%" not in text:
            raise InputError('Write "unix", "excel", "elapsed", or a pattern such as "%d.%m.%Y %H:%M".')
        return text


class ImportSettings(FileSettings):
    """How to read logger files. What is left out is found from the file, or asked for if the file leaves it open."""

    # keys that hold only for the files of that name, such as "meter_*.csv"
    files: dict[str, FileSettings] = Field(default_factory=dict)

    def for_file(self, path: Path) -> Self:
        own = [settings for pattern, settings in self.files.items() if is_named(path, [pattern])]
        return self.model_copy(update={key: getattr(one, key) for one in own for key in one.model_fields_set})


def listed(names: str | Sequence[str] | None) -> Sequence[str]:
    """The value of a key that takes one name or several."""
    return (names,) if isinstance(names, str) else names or ()
