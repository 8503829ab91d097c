"""Build the manual as a site, in `build/site`: `python -m tools.website`.

The pages stay plain Markdown. Sphinx gets copies, with a menu that follows the README's tables,
and a page of docstrings for each row of the reference. Any warning, such as a broken link, fails.
"""

import inspect
import re
import shutil
import sys
import tempfile
from operator import attrgetter
from pathlib import Path

from sphinx.cmd.build import build_main

import areal_womble as aw

from .pages import NOTEBOOKS, PAGES, ROOT, names_by_task

_SETTINGS = {
    "project": "Areal Womble",
    "release": aw.__version__,
    "html_title": "Areal Womble",
    "html_theme": "furo",
    "html_show_copyright": False,
    "html_copy_source": False,
    "extensions": ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"],
    "myst_heading_anchors": 4,
    "nb_execution_mode": "off",
    "default_role": "py:obj",
    "highlight_language": "none",
    "smartquotes": False,
    "autodoc_typehints": "none",
    "napoleon_use_param": False,
    "napoleon_use_rtype": False,
    "napoleon_use_ivar": True,
    "toc_object_entries_show_parents": "hide",
}


def menu(entries: list[str], caption: str = "") -> str:
    options = ":hidden:\n" + (f":caption: {caption}\n" if caption else "")
    return "\n```{toctree}\n" + options + "\n".join(entries) + "\n```\n"


def front_page() -> str:
    """The README. Each of its tables of pages becomes a part of the menu."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    parts = re.findall(r"^\| (.+) \| For \|\n((?:\|.*\n)+)", text, re.MULTILINE)
    pages = re.compile(r"^\| \[.+?\]\((.+?)\.md\)", re.MULTILINE)
    return text + "".join(menu(pages.findall(rows), caption) for caption, rows in parts)


def documented(name: str) -> str:
    """The directive that renders one name's docstring."""
    path = name.removeprefix("aw.")
    member, target = attrgetter(path)(aw), f"areal_womble.{path}"
    if inspect.ismodule(member):
        return f".. automodule:: {target}\n   :no-index:\n\n"
    if isinstance(member, str | tuple):
        return f".. py:data:: {target}\n   :value: {member!r}\n\n"
    if path.startswith("ArealData."):
        kind = "property" if isinstance(member, property) else "method"
        return f".. auto{kind}:: areal_womble::{path}\n\n"
    return f".. auto{'class' if inspect.isclass(member) else 'function'}:: {target}\n\n"


def write_reference(source: Path) -> None:
    """A page for each task, and a link to it from the task's row."""
    index = source / "docs" / "reference.md"
    text, pages, seen = index.read_text(encoding="utf-8"), [], set[str]()
    (source / "docs" / "reference").mkdir()
    for task, names in names_by_task().items():
        pages.append("reference/" + re.sub(r"\W+", "-", task.lower()))
        body = "".join(documented(name) for name in names if name not in seen)
        seen.update(names)
        page = f"{task}\n{'=' * len(task)}\n\n{body}"
        (source / "docs" / f"{pages[-1]}.rst").write_text(page, encoding="utf-8")
        text = text.replace(f"\n| {task} |", f"\n| [{task}]({pages[-1]}.rst) |")
    index.write_text(text + menu(pages), encoding="utf-8")


def gather(source: Path) -> None:
    for folder in ("docs", "models", "notebooks"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns(".*"))
    for name in ("CONTRIBUTING.md", "CITATION.cff", "LICENSE"):
        shutil.copy(ROOT / name, source)
    (source / "index.md").write_text(front_page(), encoding="utf-8")
    cards = [page for page in PAGES if page.parent.name == "models" and page.stem != "README"]
    for index, pages in (("models", cards), ("notebooks", NOTEBOOKS)):
        with (source / index / "README.md").open("a", encoding="utf-8") as file:
            file.write(menu([page.stem for page in pages]))
    write_reference(source)
    settings = "".join(f"{name} = {value!r}\n" for name, value in _SETTINGS.items())
    (source / "conf.py").write_text(settings, encoding="utf-8")


def build(out: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        source, site = Path(folder, "source"), Path(folder, "site")
        gather(source)
        options = ["--fail-on-warning", "--quiet", "--doctree-dir", f"{folder}/trees"]
        if status := build_main([*options, str(source), str(site)]):
            return status
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(site, out)
    print(f"Open {out / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(build(ROOT / "build" / "site"))
