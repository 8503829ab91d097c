"""Names in any script. These are in Linear B and its numerals, and each test makes their font."""

import io
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

import areal_womble as aw
from tests.plot.fits import counts, fit, grid

FIRST, SECOND = "\U00010000", "\U00010107"


def write_font(folder, letter):
    name, pen = f"Test {ord(letter)}", TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder([".notdef", "letter"])
    font.setupCharacterMap({ord(letter): "letter"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "letter": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (900, 0), "letter": (900, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable(
        {"familyName": name, "styleName": "Regular", "psName": name.replace(" ", "")}
    )
    font.setupOS2()
    font.setupPost()
    font.save(folder / f"{name}.ttf")
    return str(folder / f"{name}.ttf")


@pytest.fixture
def installed(monkeypatch):
    """The machine's fonts, of which matplotlib has listed none. It keeps its own."""
    own = [font for font in fontManager.ttflist if matplotlib.get_data_path() in font.fname]
    monkeypatch.setattr(fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    paths = []
    yield paths
    fontManager._findfont_cached.cache_clear()


def figures():
    name = f"a{FIRST}{SECOND}"
    frame = grid()
    long = pd.concat([frame.assign(disease=label) for label in (name, "b")])
    data = counts(long.rename_axis("id").reset_index(), id="id", outcome="disease")
    idata, table = fit(data, draws=20), pd.DataFrame({"diff": 0.0, "diff_se": 0.0}, [name])

    def animated():
        (animation := aw.plot.animation(idata, data, frames=1)).to_jshtml()
        return animation._fig.axes

    return {
        "titles": lambda: aw.plot.boundaries(aw.boundaries(idata, data), data),
        "legend": lambda: aw.plot.jump(idata, data, "a000", "a001"),
        "ticks": lambda: aw.plot.comparison(table),
        "animation": animated,
    }


def drawn(which):
    """The families of each text with the name in it, and what was said while it was drawn."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure = np.ravel(figures()[which]())[0].figure
        figure.savefig(io.BytesIO(), format="png", dpi=30)
    said = [str(each.message) for each in caught if "font" in str(each.message)]
    named = [x for x in figure.findobj(Text) if FIRST in x.get_text() and x.get_visible()]
    return [text.get_fontfamily() for text in named], said


@pytest.mark.parametrize("which", ["titles", "legend", "ticks", "animation"])
def test_each_letter_comes_from_a_font_that_has_it(which, installed, tmp_path):
    fontManager.addfont(write_font(tmp_path, FIRST))
    installed.append(write_font(tmp_path, SECOND))
    settings = (
        list(matplotlib.rcParams["font.family"]),
        list(matplotlib.rcParams["font.sans-serif"]),
    )
    families, said = drawn(which)
    assert families and not said
    assert all(each == [*settings[0], "Test 65536", "Test 65799"] for each in families)
    assert settings == (matplotlib.rcParams["font.family"], matplotlib.rcParams["font.sans-serif"])


@pytest.mark.parametrize("which", ["titles", "legend"])
def test_a_letter_that_no_font_has_gets_one_notice(which, installed, tmp_path):
    installed.append(write_font(tmp_path, FIRST))
    notices = drawn(which)[1]
    if matplotlib.__version_info__ < (3, 11):  # It has no font of boxes, so it warns too.
        notices = [text for text in notices if not text.startswith("Glyph")]
    (notice,) = notices
    assert "No installed font has" in notice and "AEGEAN NUMBER ONE" in notice
    assert FIRST not in notice
