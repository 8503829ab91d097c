"""The manual's pages, their blocks of code, and the public names that the reference lists."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("models/*.md")])
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
REFERENCE, TUTORIAL = ROOT / "docs" / "reference.md", ROOT / "docs" / "tutorial.md"

# Its groups are a block's indent, language and code.
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def commands_in(code: str) -> list[str]:
    """The commands of a shell block, each on one line."""
    lines = code.replace("\\\n", " ").splitlines()
    return [line for line in lines if line.strip() and not line.startswith("#")]


def names_by_task() -> dict[str, list[str]]:
    """The rows of the reference's table, with each name in full, as in `aw.plot.zones`.

    In a row, a name before a colon is the home of the short names that follow it.
    """
    table = REFERENCE.read_text(encoding="utf-8").split("| Task |")[1].split("\n\n")[0]
    tasks: dict[str, list[str]] = {}
    for task, cell in re.findall(r"^\| (.+?) \| (.+?) \|", table, re.MULTILINE):
        home, tasks[task] = "", []
        for name, colon in re.findall(r"`([\w.]+)`(:?)", cell):
            home = name if colon else home
            tasks[task].append(name if name.startswith("aw.") else f"{home}.{name}")
    return tasks
