"""The layers that a map file or an archive offers, and the paths by which GDAL finds them."""

import glob
import shutil
import tempfile
import zipfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import pyogrio

from ..._errors import InputError
from ..._messages import listed
from .. import _limits

# An archive's members are taken from the first of these that it has. The others are as often
# notes or tables beside the map.
_MEMBER_SUFFIXES = (
    (".shp", ".gpkg", ".geojson", ".topojson", ".fgb"),
    (".gdb", ".tab", ".mif", ".kml", ".gml", ".geojsonl", ".sqlite"),
    (".json",),
)
_MAPINFO = b"!table"
# Each polygon of a text format has all of these.
_TAGS = dict.fromkeys((".geojson", ".geojsonl", ".json"), (b'"Feature"', b'"coordinates"'))
_TAGS |= {".kml": (b"<Placemark", b"<Polygon")}
_AT_ONCE = 2**22


class MapLayer(NamedTuple):
    file: Path
    member: str  # Its path inside `file`, if that is an archive or a folder of shapefiles.
    source: str  # For GDAL.
    number: int
    name: str
    kind: str | None

    @property
    def may_hold_areas(self) -> bool:
        return bool(self.kind and "Point" not in self.kind and "Line" not in self.kind)

    @property
    def is_shapefile(self) -> bool:
        return (self.member or self.file.name).lower().endswith((".shp", ".dbf"))

    def bytes_of(self, suffix: str | None = None, most: int = -1) -> bytes:
        """Of its own file, or of the one beside it with another suffix. Nothing, if absent."""
        zipped = self.member and self.file.is_file()
        own = PurePosixPath(self.member) if zipped else self.file / self.member
        with ExitStack() as stack:
            archive = stack.enter_context(zipfile.ZipFile(self.file)) if zipped else None
            for name in (own.with_suffix(s) for s in (suffix, suffix.upper())) if suffix else [own]:
                place = zipfile.Path(archive, str(name)) if archive else Path(name)
                if place.is_file():
                    return stack.enter_context(place.open("rb")).read(most)
        return b""


def is_mapinfo(file: Path) -> bool:
    """A file that ends in .tab is MapInfo's, or else text with tabs."""
    if file.suffix.lower() != ".tab" or not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(len(_MAPINFO)).lower() == _MAPINFO


def layers_of(file: Path, stack: ExitStack) -> list[MapLayer]:
    """They can be read for as long as `stack` is open."""
    suffix = file.suffix.lower()
    if suffix == ".shp":
        for needed in (".shx", ".dbf"):
            if not any(file.with_suffix(s).exists() for s in (needed, needed.upper())):
                raise InputError(f"{file} needs {file.with_suffix(needed).name} beside it.")
    if suffix == ".zip":
        sources = {name: f"/vsizip/{{{file.absolute()}}}/{name}" for name in _members(file)}
    else:
        sources = {"": str(_reachable(file.absolute(), stack))}
    for member in sources:
        _count_features(file, member)
    layers = [
        MapLayer(file, member, source, number, name, kind)
        for member, source in sources.items()
        for number, (name, kind) in enumerate(pyogrio.list_layers(source))
    ]
    if file.is_dir() and (inside := {x.stem: x.name for x in file.glob("*.[sS][hH][pP]")}):
        return [layer._replace(member=inside.get(layer.name, "")) for layer in layers]
    return layers


def _count_features(file: Path, member: str) -> None:
    """Refuse a text format by its tags, since GDAL parses all of it before it gives a count."""
    tags = _TAGS.get(PurePosixPath(member or file.name).suffix.lower())
    if not tags or not file.is_file():
        return
    counts = np.zeros(len(tags), int)
    with ExitStack() as stack:
        archive = stack.enter_context(zipfile.ZipFile(file)) if member else None
        stream = stack.enter_context(archive.open(member) if archive else file.open("rb"))
        while chunk := stream.read(_AT_ONCE) + stream.readline(_AT_ONCE):
            counts += [chunk.count(tag) for tag in tags]
            _limits.check_limit(str(file), counts.min(), _limits.MOST_AREAS, "polygons")


def _members(file: Path) -> list[str]:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        _limits.check_limit(f"{file}, unpacked,", unpacked, _limits.MOST_MAP_BYTES, "bytes")
        names = []
        for member in members:
            path = PurePosixPath(member.filename)
            if path.suffix.lower() == ".tab":
                with archive.open(member) as stream:
                    if stream.read(len(_MAPINFO)).lower() != _MAPINFO:
                        continue
            if not path.name.startswith(".") and not member.is_dir():
                names.append(str(path.parent if path.parent.suffix.lower() == ".gdb" else path))
    for suffixes in _MEMBER_SUFFIXES:
        if maps := [name for name in dict.fromkeys(names) if name.lower().endswith(suffixes)]:
            return maps
    return [""]


def _reachable(file: Path, stack: ExitStack) -> Path:
    """pyogrio cuts a path at "!", and at a last ";". So such a file is read from elsewhere."""
    if not {"!", ";"} & set(str(file)):
        return file
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    stem = file.stem.replace("!", "_").replace(";", "_")
    for each in {file, *file.parent.glob(f"{glob.escape(file.stem)}.*")}:
        twin = folder / (stem + each.name[len(file.stem) :])
        try:
            twin.symlink_to(each)
        except OSError:  # Windows lets few users make links.
            (shutil.copytree if each.is_dir() else shutil.copy)(each, twin)
    return folder / (stem + file.suffix)


def labels_of(layers: list[MapLayer]) -> list[str]:
    """Each layer's name; or its path in the archive, or its number, where that is not enough."""
    several = Counter(layer.source for layer in layers)
    paths = [
        f"{x.member}/{x.name}".lstrip("/") if several[x.source] > 1 else x.member for x in layers
    ]
    numbered = [f"{path}#{layer.number + 1}" for path, layer in zip(paths, layers, strict=True)]
    forms = [layer.name for layer in layers], paths, numbered
    counts = [Counter(form) for form in forms]
    return [
        next(form[k] for form, count in zip(forms, counts, strict=True) if count[form[k]] == 1)
        for k in range(len(layers))
    ]


def named(layers: list[MapLayer], name: str) -> list[MapLayer]:
    """Those that go by a label, by a path with or without its suffix, or by a folder."""

    def names(layer: MapLayer, label: str) -> tuple[str, ...]:
        path = PurePosixPath(layer.member)
        return label, layer.name, layer.member, str(path.parent / path.stem), str(path.parent)

    every = [(layer, names(layer, x)) for layer, x in zip(layers, labels_of(layers), strict=True)]
    for form in range(5):
        if found := [layer for layer, forms in every if forms[form] == name]:
            return found
    return []


def choice_needed(
    file: Path, layers: list[MapLayer], name: str | None, found: list[MapLayer]
) -> InputError:
    problem = "does not have just one layer"
    if name is not None:
        problem = f"has {'several layers' if found else 'no layer'} {name!r}"
    labels = listed(labels_of(layers), 20) or "none"
    return InputError(f"{file} {problem}. Choose with layer= (--layer) among: {labels}.")
