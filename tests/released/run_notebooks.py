"""Execute the notebooks as users copied them from version 0.1.0, the papers' on one instance each."""

import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import papermill

INSTANCES = {"01": "gr48", "02": "eil51", "03": "eil51", "04": "eil51", "05": "burma14"}


def run(path):
    parameters = {"instances": [INSTANCES[path.name[:2]]]} if path.name[:2] in INSTANCES else {}
    papermill.execute_notebook(
        path, None, parameters, cwd=path.parent, progress_bar=False, store_widget_state=False, start_timeout=300
    )
    return f"{path.name} of version 0.1.0 runs."


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(2) as pool:
        shutil.unpack_archive(Path(__file__).with_name("notebooks.zip"), folder)
        paths = [
            path for path in sorted(Path(folder).glob("*.ipynb")) if path.name[:2] in (sys.argv[1:] or path.name[:2])
        ]
        if not paths:
            sys.exit("No notebook has such a number.")
        for line in pool.map(run, paths):
            print(line, flush=True)
