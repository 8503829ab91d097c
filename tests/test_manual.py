"""Run every example of the README, the manual and the model cards, and follow their links."""

import re
import shlex
from urllib.parse import unquote

import pytest

from tools.pages import FENCE, PAGES, ROOT, TUTORIAL, commands_in


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    """Each block of a language, with the number of lines before it."""
    text = page.read_text(encoding="utf-8")
    return [
        (text.count("\n", 0, match.start(3)), re.sub(f"(?m)^{match[1]}", "", match[3]))
        for match in FENCE.finditer(text)
        if match[2] == language
    ]


def commands(page):
    """The commands that use the command line, but not those of a block that installs it."""
    found = [commands_in(code) for _, code in blocks(page, "sh")]
    ours = [lines for lines in found if all(line.startswith("areal-womble") for line in lines)]
    return [line for lines in ours for line in lines]


def pages_with(examples):
    return [
        pytest.param(page, id=name_of(page), marks=pytest.mark.slow)
        for page in PAGES
        if examples(page) and page != TUTORIAL  # CI runs that from the built wheel.
    ]


@pytest.mark.parametrize("page", pages_with(lambda page: blocks(page, "python")))
def test_python_examples_run(page, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "manual"}
    try:
        for skipped, code in blocks(page, "python"):
            exec(compile("\n" * skipped + code, str(page), "exec"), namespace)
    finally:
        plt.close("all")


@pytest.mark.parametrize("page", pages_with(commands))
def test_commands_run(page, tmp_path, monkeypatch):
    from areal_womble.cli import main
    from tests.cli.files import write_north_carolina

    write_north_carolina(tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in commands(page):
        assert main(shlex.split(line)[1:]) == 0, line


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ +(.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_relative_links_resolve(page):
    text = re.sub(r"`[^`\n]*`|\$\$.*?\$\$", "", prose(page), flags=re.DOTALL)
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", text) + re.findall(r'src="([^"]+)"', text):
        if re.match(r"[a-z]+:", link):
            continue
        file, _, anchor = unquote(link).partition("#")
        target = (page.parent / file).resolve() if file else page
        inside = target.exists() and target.is_relative_to(ROOT)
        if not inside or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
