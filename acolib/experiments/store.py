"""The store: one SQLite file of finished runs, in numbers, text and JSON."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import starmap
from pathlib import Path
from typing import Any

from .._version import __version__
from .inputs import NO_INPUTS, Inputs
from .plan import PlannedSeries
from .worker import Improvement, Outcome

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"ACOl")
_PATIENCE = 120  # seconds to wait for another process's transaction

_ADDED_COLUMNS = {"kept_problem": "INTEGER", "inputs": "TEXT"}  # which older stores of this format lack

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
    kept_problem INTEGER,        -- whether the run ended on the problem that it was given
    inputs TEXT,                 -- JSON: what the code read from outside; NULL if an older version made the run
    PRIMARY KEY (problem_id, algorithm_id, budget, seed)
)"""


def checked_store(store: str | os.PathLike[str], *, writing: bool) -> Path:
    """The path of a store in a format that we know. For writing, a missing or empty file is made into one."""
    if not isinstance(store, str | os.PathLike):
        raise ValueError(f"a store is given by its path, not as {store!r}")
    path = Path(store).expanduser().absolute()
    if not (path.parent if writing else path).exists():
        raise FileNotFoundError(f"there is no {'folder for the ' * writing}store {path}")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not an acolib store: it is not a file")
    # On macOS, SQLite writes the byte "S" into an empty file on a FAT disk as it opens it, and takes it as empty.
    if path.exists() and path.stat().st_size == 1 and path.read_bytes() != b"S":
        raise ValueError(f"{path} is not an acolib store")
    with _transaction(path, writing, creating=writing) as database:
        query = "SELECT * FROM pragma_application_id, pragma_user_version, pragma_page_size"
        application, version, page_size = database.execute(query).fetchone()
        size = path.stat().st_size
        if writing and size <= 1:
            database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {FORMAT}")
            database.execute(_TABLE)
        elif application != _APPLICATION_ID:
            raise ValueError(f"{path} is not an acolib store")
        elif version > FORMAT:
            raise ValueError(
                f"{path} is a store of the newer format {version}, and acolib {__version__} "
                f"reads format {FORMAT}; upgrade acolib"
            )
        elif size % page_size:
            raise sqlite3.DatabaseError("its end is cut off")  # SQLite would read the rest as zeros
        columns = {name for (name,) in database.execute("SELECT name FROM pragma_table_info('runs')")}
        for name, kind in _ADDED_COLUMNS.items():
            if writing and name not in columns:
                database.execute(f"ALTER TABLE runs ADD COLUMN {name} {kind}")
    return path


def add_runs(path: Path, series: PlannedSeries, outcomes: dict[int, Outcome]) -> None:
    """Commit runs by seed. One that another process has added in the meantime stays as it is."""
    shared = series.description() | {"version": __version__, "finished": datetime.now(UTC).isoformat()}
    rows = []
    for seed, outcome in outcomes.items():
        row = shared | outcome._asdict() | {"seed": seed}
        row["inputs"] = (outcome.inputs | series.inputs).as_lists()
        for name in ("parameters", "improvements", "tour", "report", "inputs"):
            row[name] = json.dumps(row[name], separators=(",", ":"))
        rows.append(row)
    names = ", ".join(rows[0])
    slots = ", :".join(rows[0])
    with _transaction(path, True) as database:
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise ValueError(f"{path} is no longer an acolib store")
        database.executemany(f"INSERT INTO runs ({names}) VALUES (:{slots}) ON CONFLICT DO NOTHING", rows)


def stored_runs(path: Path, key: tuple[str, ...] = (), limit: int = -1) -> list[tuple[dict[str, Any], Outcome]]:
    """The facts and the outcome of every run, or of those whose series' key begins so, oldest first."""
    where = " AND ".join(["problem_id = ?", "algorithm_id = ?", "budget = ?"][: len(key)]) or "1"
    with _transaction(path, False) as database:
        rows = database.execute(f"SELECT * FROM runs WHERE {where} ORDER BY rowid LIMIT ?", (*key, limit)).fetchall()
        return [_decoded(dict(row)) for row in rows]


def stored_inputs(path: Path) -> list[tuple[str, str, Inputs | None]]:
    """Each combination of a problem's id, an algorithm's id and inputs that the store holds."""
    with _transaction(path, False) as database:
        rows = database.execute("SELECT DISTINCT problem_id, algorithm_id, inputs FROM runs")
        return [(problem_id, algorithm_id, _decoded_inputs(inputs)) for problem_id, algorithm_id, inputs in rows]


@contextmanager
def _transaction(path: Path, writing: bool, creating: bool = False) -> Iterator[sqlite3.Connection]:
    """The store keeps SQLite's rollback journal: a write-ahead log needs more files, and fails on network disks."""
    if not creating and not path.exists():  # SQLite would leave an empty file there
        raise FileNotFoundError(f"the store {path} has been moved or deleted")
    try:
        with closing(sqlite3.connect(path, timeout=_PATIENCE, isolation_level=None)) as database, database:
            database.row_factory = sqlite3.Row
            database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield database
    except sqlite3.OperationalError as error:
        raise OSError(f"cannot use the store {path}: {error}") from error
    except (sqlite3.DatabaseError, json.JSONDecodeError, TypeError) as error:
        raise ValueError(f"{path} is not an acolib store, or is damaged: {error}") from None


def _decoded_inputs(text: str | None) -> Inputs | None:
    return None if text is None else Inputs.from_lists(json.loads(text))


def _decoded(row: dict[str, Any]) -> tuple[dict[str, Any], Outcome]:
    report = json.loads(row["report"])
    row.update(
        parameters=json.loads(row["parameters"]),
        improvements=tuple(starmap(Improvement, json.loads(row["improvements"]))),
        kept_problem=bool(row.get("kept_problem")),
        inputs=_decoded_inputs(row.get("inputs")) or NO_INPUTS,
        tour=tuple(json.loads(row["tour"])),
        report={name: tuple(value) if isinstance(value, list) else value for name, value in report.items()},
    )
    return row, Outcome(*map(row.pop, Outcome._fields))
