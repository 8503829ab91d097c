"""`summary.json`: what a run found, and which files in its folder are its own."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._results._attributes import FORMAT_VERSION
from ..._results._storage import require_known_format
from ..._version import __version__

FILE = "summary.json"


def write(
    folder: Path, kind: str, facts: Mapping[str, Any], kept: Iterable[str] = ()
) -> dict[str, Any]:
    """Write the summary. It lists the folder's files, so it is written after them."""
    summary = {
        "kind": kind,
        "format_version": FORMAT_VERSION,
        "areal_womble_version": __version__,
        **plain(facts),
        "files": sorted({*files_in(folder), *kept, FILE}),
    }
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / FILE).write_text(text + "\n", encoding="utf-8")
    return summary


def read_if_ours(folder: Path) -> dict[str, Any] | None:
    try:
        summary = json.loads((folder / FILE).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None
    if not isinstance(summary, dict) or "areal_womble_version" not in summary:
        return None
    require_known_format(summary.get("format_version", FORMAT_VERSION), folder / FILE)
    return summary if {"kind", "files"} <= summary.keys() else None


def files_in(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def plain(value: Any) -> Any:
    """Values that strict JSON can hold: tables become lists of rows, and NaN becomes null."""
    if isinstance(value, pd.DataFrame):
        value = value.reset_index(drop=not any(value.index.names)).to_dict("records")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
