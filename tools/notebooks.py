"""Run the notebooks, and store their outputs in them: `python -m tools.notebooks [FILE ...]`."""

import base64
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from .pages import NOTEBOOKS
from .pictures import shrunk


def executed(path: Path) -> Any:
    """The notebook, run in an empty folder."""
    notebook = nbformat.read(path, as_version=4)
    # Without a backend from outside, the kernel draws its figures into the outputs.
    settings = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=900, record_timing=False)
        return client.execute(cwd=folder, env=settings)


def outputs_of(notebook: Any) -> list[Any]:
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def warnings_in(notebook: Any) -> list[str]:
    return [output.text for output in outputs_of(notebook) if "Warning" in output.get("text", "")]


def store(path: Path) -> None:
    """Keep the results, with small pictures. Leave out progress, and what this Python is."""
    notebook = executed(path)
    if warned := warnings_in(notebook):
        sys.exit(f"{path.name} warned, and was left as it was:\n{''.join(warned)}")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            hidden = "remove-output" in cell.metadata.get("tags", ())
            cell.outputs = [each for each in cell.outputs if not (hidden or _is_progress(each))]
    for output in outputs_of(notebook):
        if png := output.get("data", {}).get("image/png"):
            output.data["image/png"] = base64.b64encode(shrunk(base64.b64decode(png))).decode()
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)


def _is_progress(output: Any) -> bool:
    data = output.get("data", {})
    # The library rich shows its bars and notes as preformatted HTML.
    from_rich = data.get("text/html", "").startswith('<pre style="white-space:pre')
    return output.get("name") == "stderr" or from_rich or any("widget" in kind for kind in data)


if __name__ == "__main__":
    for each in map(Path, sys.argv[1:] or NOTEBOOKS):
        store(each)
        print(f"{each.name}: {each.stat().st_size // 1000} kB")
