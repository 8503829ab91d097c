"""Make a picture small enough to keep in the repository."""

import io

from PIL import Image

_WIDEST = 1200


def shrunk(png: bytes) -> bytes:
    """At most 1,200 pixels wide, in 256 colours."""
    picture = Image.open(io.BytesIO(png)).convert("RGBA")
    picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert(
        "RGB"
    )
    picture.thumbnail((_WIDEST, picture.height), Image.Resampling.LANCZOS)
    written = io.BytesIO()
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2000).save(
        written, "PNG", optimize=True
    )
    return written.getvalue()
