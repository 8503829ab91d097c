"""How much more memory this process may take."""

import math
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_PROCESS = Path("/proc/self")


class Room(NamedTuple):
    """What is `free` of a `limit`, in bytes. Worker processes draw on a `shared` one together."""

    free: float
    limit: float
    shared: bool
    where: str


def rooms() -> list[Room]:
    """One for each limit in force.

    What other programs hold is not counted: they may end, and the same command should get the
    same answer.
    """
    held, physical = psutil.Process().memory_info(), psutil.virtual_memory().total
    # Pages of the libraries' files can be dropped and read again.
    own = held.rss - getattr(held, "shared", 0)
    # Other systems enlarge their swap file as it fills.
    swap = psutil.swap_memory().total if sys.platform == "linux" else physical
    found = [Room(physical + swap - own, physical + swap, True, "on this machine")]
    if sys.platform == "linux":
        import resource

        if (limit := group_limit(_PROCESS, swap)) < physical + swap:
            found.append(Room(limit - own, limit, True, "to this container or job"))
        for kind, used, flag in (
            (resource.RLIMIT_AS, held.vms, "-v"),
            (resource.RLIMIT_DATA, held.data, "-d"),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                found.append(Room(limit - used, limit, False, f"under `ulimit {flag}`"))
    return found


def group_limit(process: Path, swap: float) -> float:
    """The tightest limit of a process's control groups and those above, with the swap allowed."""
    folders = list(_group_folders(process))

    def least(*names: str) -> float:
        return min((_number(at / name) for at in folders for name in names), default=math.inf)

    # Version 2 limits the swap apart, and version 1 together with the memory.
    memory, swap = least("memory.max", "memory.limit_in_bytes"), min(swap, least("memory.swap.max"))
    return min(memory + swap, least("memory.memsw.limit_in_bytes"))


def _group_folders(process: Path) -> Iterator[Path]:
    with suppress(OSError):
        groups = re.findall(r"^\d+:(.*?):(.*)$", (process / "cgroup").read_text(), re.MULTILINE)
        mounts = re.findall(
            r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2|cgroup(?= .*\bmemory\b)) ",
            (process / "mountinfo").read_text(errors="replace"),
            re.MULTILINE,
        )
        for root, mount, version in mounts:
            wanted = "" if version == "cgroup2" else "memory"
            for controllers, path in groups:
                if wanted in controllers.split(","):
                    # A container sees its own group at the top of the mount.
                    inside = Path(path).relative_to(root) if Path(path).is_relative_to(root) else ""
                    yield from (mount / part for part in (Path(inside), *Path(inside).parents))


def _number(file: Path) -> float:
    try:
        return int(file.read_text())
    except (OSError, ValueError):  # No such limit, or "max".
        return math.inf
