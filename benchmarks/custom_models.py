"""The problems of notebooks 13 and 14, exactly as their cells tagged `model` define them."""

import json
import sys
from pathlib import Path
from typing import Any

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def models() -> dict[str, Any]:
    """The names that those cells define, and the modules that they import."""
    sys.path.append(str(NOTEBOOKS))
    found: dict[str, Any] = {}
    for path in NOTEBOOKS.glob("1[34]_*.ipynb"):
        names: dict[str, Any] = {"__name__": "models"}
        for cell in json.loads(path.read_bytes())["cells"]:
            source = "".join(cell["source"])
            is_wanted = "model" in cell["metadata"].get("tags", ()) or "import acolib" in source
            if cell["cell_type"] == "code" and is_wanted:
                exec(source, names)
        found |= names
    return found
