"""Run the tutorial as a reader would, in an empty folder, with this Python's installation.

    python -m tools.tutorial            rewrite its printed output and its pictures
    python -m tools.tutorial --check    only run it

A `text` block straight after a block of code holds what that code printed. The picture
`images/tutorial/NAME` is the file `NAME` that the code wrote.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from .pages import FENCE, TUTORIAL, commands_in
from .pictures import shrunk

_PICTURES = "images/tutorial"


def printed(command: list[str], folder: Path) -> str:
    """Stops if the command fails, or warns of a fit that has not converged."""
    settings = os.environ | {"PYTHONUTF8": "1", "MPLBACKEND": "Agg"}
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, encoding="utf-8")
    if done.returncode or "not converged" in (done.stdout + done.stderr).lower():
        sys.exit(f"The tutorial failed at:\n{shlex.join(command)}\n{done.stdout}{done.stderr}")
    return "".join(f"{line.rstrip()}\n" for line in done.stdout.splitlines())


def run_block(language: str, code: str, folder: Path) -> str:
    if language == "python":
        return printed([sys.executable, "-c", code], folder)
    output = ""
    for name, *arguments in map(shlex.split, commands_in(code)):
        program = shutil.which(name, path=sysconfig.get_path("scripts"))
        if program is None:
            sys.exit(f"{name} is not installed for {sys.executable}.")
        output += printed([program, *arguments], folder)
    return output


def run_page(text: str, folder: Path) -> str:
    """The page, with the output that its code gives now."""
    output, code_ends = "", None

    def block(match: re.Match[str]) -> str:
        nonlocal output, code_ends
        _, language, code = match.groups()
        if language in ("python", "sh"):
            output, code_ends = run_block(language, code, folder), match.end()
        elif language == "text" and code_ends and not text[code_ends : match.start()].strip():
            return f"```text\n{output}```"
        return match[0]

    return FENCE.sub(block, text)


def remake(page: Path, write: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        text = run_page(page.read_text(encoding="utf-8"), Path(folder))
        names = re.findall(rf"\]\({_PICTURES}/([^)]+)\)", text)
        pictures = {name: shrunk(Path(folder, name).read_bytes()) for name in names}
    if write:
        page.write_text(text, encoding="utf-8", newline="\n")
        for name, png in pictures.items():
            path = page.parent / _PICTURES / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(png)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Run the tutorial, and rewrite its output.")
    parser.add_argument("--check", action="store_true", help="write nothing")
    remake(TUTORIAL, write=not parser.parse_args().check)
