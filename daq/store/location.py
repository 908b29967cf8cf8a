"""Where a store is: an SQLite file, memory, or one stand's schema in a PostgreSQL database."""

import re
import sqlite3
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa

from calibration.errors import InputError

_MISTYPED_URL = re.compile(
    r"password="
    r"|^postgres(ql)?(\+\w+)?(:|;|//)"
    r"|^(?!sqlite:///|[.~]*/(?!/))[^@]*\w\w:[^@]+@",  # user:password@, unless it plainly begins as a path
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Location:
    """For a server, `path` only gives the logger's side files their name."""

    path: Path
    url: sa.URL | None = field(default=None, repr=False)
    schema: str = ""
    memory: sqlite3.Connection | None = field(default=None, repr=False, compare=False)  # keeps a store in memory alive

    def __str__(self) -> str:
        if self.memory:
            return "memory"
        return self.without_password if self.url is None else f"{self.without_password} (schema {self.schema})"

    @property
    def without_password(self) -> str:
        if (url := self.url) is None:
            return str(self.path)
        query = {key: value for key, value in url.query.items() if "password" not in key}
        return str(sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database, query))

    @property
    def has_password(self) -> bool:
        return self.url is not None and bool(self.url.password or any("password" in key for key in self.url.query))


def locate(text: str, folder: Path, stand_id: str) -> Location:
    """A relative path starts from `folder`."""
    if "://" not in text or text.startswith("sqlite:///"):
        if _MISTYPED_URL.search(text):  # it is not repeated, because it may hold a password
            raise InputError(
                "Write a PostgreSQL store as a URL: postgresql://user@host/database, with the password in PGPASSWORD."
            )
        return Location((folder / Path(text.removeprefix("sqlite:///")).expanduser()).absolute())
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in f"{url.host}{url.database}":
        # The text is not repeated, because it may hold a password.
        raise InputError(
            "A store is an SQLite file's path, or postgresql://user@host/database with the password in PGPASSWORD."
        )
    plain = unicodedata.normalize("NFKD", stand_id).encode("ascii", "ignore").decode().lower()
    schema = re.sub(r"[^a-z0-9]+", "_", plain).strip("_")[:50]
    if not schema:
        raise InputError(
            'Give the stand file an `id` of letters and digits, such as id = "roof_2". It names the schema.'
        )
    schema = f"stand_{schema}"
    return Location(folder / f"{schema}.postgres", url.set(drivername="postgresql+psycopg"), schema)


def sqlite_uri(path: Path) -> str:
    uri = path.absolute().as_uri()
    is_network_share = not uri.startswith("file:///")  # whose host SQLite wants as a part of the path
    return uri.replace("file://", "file:////", 1) if is_network_share else uri
