"""The store: one SQLite file of finished runs, in numbers, text and JSON."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from .._version import __version__
from .plan import Series
from .worker import Improvement, Outcome

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"ACOl")
_PATIENCE = 120  # seconds to wait for another process's transaction

_TABLE = """
CREATE TABLE runs (
    problem_id TEXT NOT NULL,
    algorithm_id TEXT NOT NULL,
    budget TEXT NOT NULL,
    seed INTEGER NOT NULL,
    instance TEXT NOT NULL,
    algorithm TEXT NOT NULL,
    best_known REAL,
    timed INTEGER NOT NULL,
    settings TEXT NOT NULL,
    parameters TEXT NOT NULL,    -- JSON: {name: value}
    version TEXT NOT NULL,
    finished TEXT NOT NULL,      -- ISO 8601
    length REAL NOT NULL,
    seconds REAL NOT NULL,
    cpu_seconds REAL NOT NULL,
    iterations INTEGER NOT NULL,
    tours INTEGER NOT NULL,
    best_iteration INTEGER NOT NULL,
    improvements TEXT NOT NULL,  -- JSON: [[iteration, tours, seconds, length], ...]
    tour TEXT NOT NULL,          -- JSON: cities from 0
    report TEXT NOT NULL,        -- JSON: {name: number or [number, ...]}
    PRIMARY KEY (problem_id, algorithm_id, budget, seed)
)"""


class Store:
    """It keeps SQLite's rollback journal: a write-ahead log needs more files, and fails on network disks."""

    def __init__(self, path: str | os.PathLike[str], *, writing: bool) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"a store is given by its path, not as {path!r}")
        self.path = Path(path).expanduser().absolute()
        if not (self.path.parent if writing else self.path).exists():
            raise FileNotFoundError(f"there is no {'folder for the ' * writing}store {self.path}")
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"{self.path} is not an acolib store: it is not a file")
        with self._explaining():
            self._connection = sqlite3.connect(self.path, timeout=_PATIENCE, isolation_level=None)
        self._connection.row_factory = sqlite3.Row
        try:
            self._check_or_create(writing)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()

    def add(self, series: Series, outcomes: dict[int, Outcome]) -> None:
        """Commit runs by seed. One that another process has added in the meantime stays as it is."""
        shared = series.description() | {"version": __version__, "finished": datetime.now(UTC).isoformat()}
        rows = [shared | {"seed": seed} | _encoded(outcome) for seed, outcome in outcomes.items()]
        names, slots = ", ".join(rows[0]), ", ".join(f":{name}" for name in rows[0])
        with self._transaction(writing=True) as database:
            database.executemany(f"INSERT INTO runs ({names}) VALUES ({slots}) ON CONFLICT DO NOTHING", rows)

    def outcomes(self, series: Series) -> dict[int, Outcome]:
        query = "SELECT * FROM runs WHERE problem_id = ? AND algorithm_id = ? AND budget = ?"
        with self._transaction(writing=False) as database:
            rows = database.execute(query, series.key).fetchall()
            return {row["seed"]: _decoded(row) for row in rows}

    def everything(self) -> list[tuple[dict[str, Any], Outcome]]:
        with self._transaction(writing=False) as database:
            rows = database.execute("SELECT * FROM runs ORDER BY rowid").fetchall()
            return [(dict(row) | {"parameters": json.loads(row["parameters"])}, _decoded(row)) for row in rows]

    def _check_or_create(self, writing: bool) -> None:
        with self._transaction(writing=writing) as database:
            application = database.execute("PRAGMA application_id").fetchone()[0]
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if writing and self.path.stat().st_size == 0:
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {FORMAT}")
                database.execute(_TABLE)
            elif application != _APPLICATION_ID:
                raise ValueError(f"{self.path} is not an acolib store")
            elif version > FORMAT:
                raise ValueError(
                    f"{self.path} is a store of the newer format {version}, and acolib {__version__} "
                    f"reads format {FORMAT}; upgrade acolib"
                )
            elif self.path.stat().st_size % database.execute("PRAGMA page_size").fetchone()[0]:
                raise sqlite3.DatabaseError("its end is cut off")  # SQLite would read the rest as zeros

    @contextmanager
    def _transaction(self, *, writing: bool) -> Iterator[sqlite3.Connection]:
        with self._explaining(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield self._connection

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot use the store {self.path}: {error}; the runs in it are kept") from error
        except (sqlite3.DatabaseError, json.JSONDecodeError, TypeError) as error:
            raise ValueError(f"{self.path} is not an acolib store, or is damaged: {error}") from None


def _encoded(outcome: Outcome) -> dict[str, Any]:
    return {
        name: json.dumps(value, separators=(",", ":")) if isinstance(value, tuple | dict) else value
        for name, value in outcome._asdict().items()
    }


def _decoded(row: sqlite3.Row) -> Outcome:
    report = json.loads(row["report"])
    return Outcome(*(row[name] for name in Outcome._fields))._replace(
        improvements=tuple(Improvement(*moment) for moment in json.loads(row["improvements"])),
        tour=tuple(json.loads(row["tour"])),
        report={name: tuple(value) if isinstance(value, list) else value for name, value in report.items()},
    )
