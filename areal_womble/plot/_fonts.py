"""Fonts for the letters of a user's names that the figure's own font lacks."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.font_manager import FontEntry, FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.legend import Legend
from matplotlib.text import Text

from .._messages import listed, notify

# Matplotlib 3.11's font of boxes. Named outright, it is used without a warning for each letter.
_BOXES = "Last Resort High-Efficiency"
# Chinese characters have other forms in Japan and Korea, whose own scripts give the place away.
_REGIONS = {"JP": "[\u3040-\u30ff]", "KR": "[\uac00-\ud7af]"}


def find_fonts(axes: Iterable[Axes], others: Iterable[Text] = ()) -> None:
    """Let each text fall back on installed fonts that have its letters, or say that none has."""
    texts = [*(text for ax in axes for text in _texts(ax)), *others]
    texts = [text for text in texts if not text.get_text().isascii()]
    lacking = {text: letters for text in texts if (letters := _lacking(text))}
    if not lacking:
        return
    families, left = _cover(set().union(*lacking.values()))
    if left and _register_new_fonts(left):
        more, left = _cover(left)
        families += more
    if left and _BOXES in fontManager.get_font_names():
        families.append(_BOXES)
    for text in lacking:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if left:
        names = (
            f"{letter} ({unicodedata.name(letter, f'U+{ord(letter):04X}')})"
            for letter in sorted(left)
        )
        notify(
            [],
            f"No installed font has {listed(names, 3)}, so the figure shows boxes in their place. "
            "Install a font for that script, such as one of the Noto family, and draw it again.",
        )


def _texts(ax: Axes) -> Iterator[Text]:
    yield from (ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts)
    for legend in (ax.get_legend(), *ax.artists):
        if isinstance(legend, Legend):
            yield from (legend.get_title(), *legend.get_texts())
    if ax.axison:
        yield from ax.get_yticklabels()


def _lacking(text: Text) -> set[str]:
    # Controls and joiners are not drawn.
    letters = {x for x in text.get_text() if unicodedata.category(x) not in ("Cc", "Cf")}
    for family in text.get_fontfamily():
        letters -= _in_family(letters, family, text.get_fontproperties())
    return letters


def _in_family(letters: set[str], family: str, style: FontProperties) -> set[str]:
    """Those in the font that matplotlib takes for a family."""
    (style := style.copy()).set_family(family)
    font = font_manager.get_font(fontManager.findfont(style))
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _in_file(letters: set[str], path: str, index: int = 0) -> set[str]:
    try:
        font = FT2Font(path, face_index=index) if index else FT2Font(path)
    except (OSError, RuntimeError):  # It was removed, or is of a kind that cannot be drawn.
        return set()
    return {letter for letter in letters if font.scalable and font.get_char_index(ord(letter))}


def _cover(letters: set[str]) -> tuple[list[str], set[str]]:
    """Few families that have the letters between them, and the letters that none has."""
    regions = [name for name, script in _REGIONS.items() if re.search(script, "".join(letters))]

    def taste(font: FontEntry) -> tuple:
        plain = font.style == "normal" and font.weight in (400, "normal", "regular")
        sans = re.search("Sans|Gothic|Hei", font.name) and "Mono" not in font.name
        return not plain, not sans, not any(x in font.name for x in regions), font.name

    found: dict[str, set[str]] = {}
    for font in sorted(fontManager.ttflist, key=taste):
        if not found.get(font.name) and not re.search("Last ?Resort|Blank", font.name):
            # Matplotlib 3.10 knows only the first font of a file.
            found[font.name] = _in_file(letters, font.fname, getattr(font, "index", 0))
            if found[font.name] == letters:
                return [font.name], set()
    families, left = [], set(letters)
    while found and left & found[best := max(found, key=lambda name: len(found[name] & left))]:
        families.append(best)
        left -= found[best]
    return families, left


def _register_new_fonts(letters: set[str]) -> bool:
    """Matplotlib lists the fonts once, and never sees those that were installed since."""
    known = {font.fname for font in fontManager.ttflist}
    new = [path for path in sorted(font_manager.findSystemFonts()) if path not in known]
    useful = [path for path in new if _in_file(letters, path)]
    for path in useful:
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    return bool(useful)
