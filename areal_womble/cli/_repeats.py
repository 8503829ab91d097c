"""An option that takes one value and is given two. The parser would keep the last in silence."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from .._errors import InputError


def refuse_repeats(command: Any, arguments: Sequence[str]) -> None:
    words, seen = iter(arguments), dict[str, str]()
    for word in words:
        if word == "--":
            return
        if word in getattr(command, "commands", ()):
            command = command.commands[word]
            continue
        flag, joined, value = word.partition("=")
        options = (each for each in command.params if flag.startswith("-") and flag in each.opts)
        if (option := next(options, None)) and not option.is_flag:
            attached = [value] if joined else []
            value = " ".join([*attached, *islice(words, option.nargs - len(attached))])
            if seen.setdefault(flag, value) != value and not option.multiple:
                raise InputError(f"{flag} takes one value, not both {seen[flag]!r} and {value!r}.")
