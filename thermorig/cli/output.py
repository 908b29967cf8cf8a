"""Results on standard output; warnings and progress on standard error."""

import json
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from analysis.results import Result
from thermorig.views.text import TextTable

R = TypeVar("R", bound=Result)

_REDIRECTED_WIDTH = 400  # so that a line in a file is not folded


def printable(text: str) -> str:
    """A name from a file must not be able to steer the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def to_rich(table: TextTable) -> Table:
    shown = Table(
        box=box.SIMPLE_HEAD if table.headings else None,
        show_header=bool(table.headings),
        show_edge=False,
        pad_edge=False,
    )
    for index in range(len(table.rows[0])):
        heading = Text(printable(table.headings[index]) if table.headings else "")
        shown.add_column(heading, justify="right" if index in table.numeric_columns else "left", overflow="fold")
    for row in table.rows:
        shown.add_row(*(Text(printable(cell)) for cell in row))
    return shown


def print_tables(tables: Iterable[TextTable]) -> None:
    console = Console(width=None if sys.stdout.isatty() else _REDIRECTED_WIDTH, highlight=False)
    for index, table in enumerate(table for table in tables if table.rows):
        with console.capture() as captured:
            console.print(
                *[""] * bool(index),
                *[Text(printable(table.title), style="bold")] * bool(table.title),
                sep="\n",
                end="\n" * bool(index or table.title),
            )
            console.print(to_rich(table), *[Text(printable(table.note))] * bool(table.note))
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def warn(message: str) -> None:
    print(f"Warning: {printable(message)}", file=sys.stderr, flush=True)


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False), flush=True)


def show(result: R, as_json: bool, view: Callable[[R], Sequence[TextTable]]) -> None:
    if as_json:
        print_json(result.as_dict())
    else:
        print_tables(view(result))
    sys.stdout.flush()
    for warning in result.warnings:
        warn(warning)


def say(sentence: str, as_json: bool, **content: Any) -> None:
    """For a result that is one sentence."""
    if as_json:
        print_json(content)
    else:
        print(printable(sentence), flush=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Shown only in a terminal."""
    columns = TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty(), redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda share: bar.update(task, completed=share)


@contextmanager
def until_signalled() -> Iterator[Callable[[], bool]]:
    """Whether Ctrl-C or SIGTERM has come. The handler only notes it, so that work ends at a clean point."""
    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    earlier = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
