"""A real PostgreSQL server of the tests' own, which they may stop and start."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

from tests.support import require


class Server:
    password = "s3cret/p@ss"

    def __enter__(self):
        initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        self._bin = Path(require(initdb, "PostgreSQL")).parent
        self._folder = Path(tempfile.mkdtemp())
        self._user = (
            {"user": "postgres"} if getattr(os, "geteuid", lambda: 1)() == 0 else {}
        )  # it refuses to run as root
        (self._folder / "password").write_text(self.password)
        if self._user:
            shutil.chown(self._folder, "postgres")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self._call("initdb", "-U", "lab", "-A", "scram-sha-256", "--pwfile", "password", "-E", "UTF8", "--no-sync")
        self.start()
        return self

    def _call(self, program, *arguments):
        command = [self._bin / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, check=True, stdout=subprocess.DEVNULL, **self._user)

    def start(self):
        self._call("pg_ctl", "-w", "-l", "log", "-o", f"-p {self.port} -h 127.0.0.1 -k '' -c fsync=off", "start")

    def stop(self):
        self._call("pg_ctl", "-w", "-m", "immediate", "stop")

    def query(self, url, sql):
        import psycopg

        with psycopg.connect(url, password=self.password, autocommit=True) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else None

    def new_database(self):
        base, name = f"postgresql://lab@127.0.0.1:{self.port}", f"lab_{uuid.uuid4().hex}"
        self.query(f"{base}/postgres", f"CREATE DATABASE {name}")
        return f"{base}/{name}"

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)
