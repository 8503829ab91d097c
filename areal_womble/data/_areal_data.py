"""The one object that models and summaries take."""

import copy
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Self, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from .._messages import counted, listed, no_such_column, notify
from . import _graphs, _summary
from ._build import build_from_frame
from ._ids import as_text, locate
from ._joining._cells import area_totals
from ._joining._columns import COUNT_COLUMNS, DIRECT_COLUMNS
from ._maps import _measure
from ._neighbours._per_border import per_border
from ._options import Columns, Options, SharedOptions

if TYPE_CHECKING:
    from libpysal.graph import Graph


class ArealData:
    """Areas with their observations, and the borders between them.

    Make one with `areal_womble.read` or `ArealData.from_frame`.

    Attributes
    ----------
    areas : GeoDataFrame
        Indexed by id (text, sorted): `observed`, `expected` and your other columns. A
        suppressed count is NaN, with its range in `observed_low` and `observed_high`.
        With a standard population, `direct_rate` and its limits are for each 100,000 people.
    borders : GeoDataFrame
        One row for each pair of neighbours: `id_a` < `id_b`, `length` and the shared line.
    cells : DataFrame or None
        With several outcomes or periods, one row for each area and layer. `areas` then holds
        totals, and the columns that are constant within an area.
    notices : list of str
        Everything that was left out, matched or corrected.

    Examples
    --------
    >>> aw.datasets.nc_sids()
    <ArealData: 100 areas, 231 borders>
    """

    def __init__(
        self,
        areas: gpd.GeoDataFrame,
        borders: gpd.GeoDataFrame,
        cells: pd.DataFrame | None = None,
        notices: Iterable[str] = (),
        facts: dict[str, Any] | None = None,
    ) -> None:
        self.areas = areas
        self.borders = borders
        self.cells = cells
        self.notices = list(notices)
        self._facts = facts or {}
        # Holds only what follows from the map, so copies with other counts share it.
        self._cache: dict[str, Any] = {}

    @classmethod
    def from_frame(
        cls,
        gdf: pd.DataFrame,
        *,
        id: str | None = None,
        observed: Columns,
        expected: Columns | None = None,
        population: Columns | None = None,
        contiguity: str = "rook",
        graph: Any = None,
        **options: Unpack[SharedOptions],
    ) -> Self:
        """Build from a GeoDataFrame, or from a DataFrame and a `graph`.

        `id=None` takes the index. The other arguments are those of `areal_womble.read`.

        Examples
        --------
        >>> import pandas as pd
        >>> table = pd.DataFrame({"y": [3, 8], "e": [5.0, 6.0]}, index=["a", "b"])
        >>> aw.ArealData.from_frame(table, observed="y", expected="e", graph=[("a", "b")])
        <ArealData: 2 areas, 1 border>
        """
        chosen = Options.of(
            observed, expected, population, contiguity=contiguity, graph=graph, **options
        )
        return cls(*build_from_frame(gdf, id, chosen))

    @property
    def has_map(self) -> bool:
        """Whether the areas have polygons, and not only neighbours."""
        return self._cached("has_map", lambda: not self.areas.geometry.isna().all())

    @property
    def layer(self) -> str | None:
        """What `layers` are: "outcome", "period", or None for a single map."""
        return None if self.cells is None else self.cells.index.names[1]

    @property
    def layers(self) -> pd.Index:
        """The outcomes or periods, in order."""
        return pd.Index([]) if self.cells is None else self.cells.index.unique(1)

    @property
    def pairs(self) -> np.ndarray:
        """(m, 2) positions in `areas` of each border's two sides."""

        def positions() -> np.ndarray:
            sides = [self.areas.index.get_indexer(self.borders[side]) for side in ("id_a", "id_b")]
            return np.column_stack(sides).astype(np.int64)

        return self._cached("pairs", positions)

    @property
    def piece(self) -> np.ndarray:
        """For each area, the number of its connected piece of the map."""
        return self._cached("piece", lambda: _graphs.pieces(self.pairs, len(self.areas)))

    @property
    def graph(self) -> "Graph":
        """The neighbours as a libpysal graph."""

        def build() -> "Graph":
            from libpysal.graph import Graph

            matrix = _graphs.adjacency(self.pairs, len(self.areas))
            return Graph.from_sparse(matrix, ids=self.areas.index.tolist())

        return self._cached("graph", build)

    def summary(self) -> dict[str, Any]:
        """What was read, as plain values that JSON can hold.

        Examples
        --------
        >>> data.summary()["borders"]
        231
        """
        return _summary.summarise(self)

    def values(self, column: str) -> np.ndarray:
        """A column as an array over areas, or over areas and layers.

        Examples
        --------
        >>> aw.datasets.nc_sids_periods().values("observed").shape
        (100, 2)
        """
        table = self.areas if self.cells is None else self.cells
        shape = (len(self.areas),) if self.cells is None else (len(self.areas), -1)
        if column in table:
            return table[column].to_numpy(copy=True).reshape(shape)
        if column in self.areas:
            return np.repeat(self.areas[column].to_numpy(), len(self.layers)).reshape(shape)
        if column in ("observed_low", "observed_high"):
            return self.values("observed")
        if column in ("population", "standard_error"):
            return np.full(len(table), np.nan).reshape(shape)
        raise no_such_column("The data", column, table.columns)

    def per_border(self, values: Any) -> np.ndarray:
        """One number for each border, in the order of `borders`.

        `values` is an array in that order, a Series or dict keyed by the two ids in either
        order, or a DataFrame with `id_a`, `id_b` and one more column. Pairs that are not
        borders are passed over, so a full matrix of distances can be stacked and given.

        Examples
        --------
        >>> data.per_border(data.borders[["id_a", "id_b", "length"]]).shape
        (231,)
        """
        return per_border(values, self.borders)

    def centroid_distances(self) -> np.ndarray:
        """For each border, km between the centroids of its areas (map units without a CRS)."""
        start, end = self._centroids()[self.pairs.T]
        return _measure.distances(start, end, self.areas.crs)

    def sizes(self) -> np.ndarray:
        """Each area's size in square km (square map units without a CRS)."""
        polygons = self._polygons("Sizes")
        return self._cached("sizes", lambda: _measure.sizes(polygons, self.areas.crs)).copy()

    def touching(self) -> np.ndarray:
        """(k, 2) positions e < f of the borders whose lines meet."""
        if not self.has_map:
            notify(self.notices, "With no map, two borders touch if they are sides of a triangle.")
            return _graphs.common_triangles(self.pairs, len(self.areas))
        # A border with no length was added by hand, and its line is only for drawing.
        lines = self.borders.geometry.to_numpy().copy()
        lines[self.borders["length"].isna()] = None
        reach = self._facts.get("slack", 0.0)
        return self._cached("touching", lambda: _graphs.meeting_lines(lines, reach))

    def distance_to(self, sites: Any) -> pd.Series:
        """Great-circle km from each area's centroid to the nearest site.

        `sites` are area ids, a GeoSeries or GeoDataFrame with a CRS, or shapely points or
        (x, y) pairs in the map's coordinates. A map without a CRS gives map units.

        Examples
        --------
        >>> data.distance_to(["37183"]).idxmin()
        '37183'
        """
        middles, crs = self._centroids(), self.areas.crs
        if isinstance(sites, gpd.GeoDataFrame | gpd.GeoSeries):
            sites = (sites.to_crs(crs) if crs and sites.crs else sites).geometry
        sites = [sites] if isinstance(sites, str | int | shapely.Geometry) else list(sites)
        if not sites:
            raise InputError("Give at least one site.")
        if np.isscalar(sites[0]):
            points = middles[locate(pd.Series(sites), self.areas.index, "sites")]
        else:
            shapes = sites if isinstance(sites[0], shapely.Geometry) else shapely.points(sites)
            points = shapely.get_coordinates(shapely.centroid(shapes))
            points = _measure.degrees(points, crs) if _measure.on_earth(crs) else points
        return pd.Series(_measure.nearest(middles, points, crs), self.areas.index, name="distance")

    def select(self, label: Any) -> Self:
        """The data of one outcome or period.

        Examples
        --------
        >>> aw.datasets.nc_sids_periods().select(1979)
        <ArealData: 100 areas, 231 borders>
        """
        found = np.flatnonzero(self.layers.astype(str) == str(label))
        found = found if len(found) else np.flatnonzero(self.layers == label)
        if self.cells is None or not len(found):
            known = listed(self.layers, 20) or "none"
            raise InputError(f"No outcome or period {label!r}. The data have: {known}.")
        table = self.cells.iloc[found[0] :: len(self.layers)].droplevel(1)
        return self._with(gpd.GeoDataFrame(table, geometry=self.areas.geometry), None)

    def with_observed(self, observed: Any, expected: Any = None) -> Self:
        """A copy with other observations on the same map, as a simulation needs.

        Examples
        --------
        >>> data.with_observed(2 * data.values("observed")).summary()["observed_total"]
        1334
        """
        table = self.areas if self.cells is None else self.cells
        outdated = ["observed_low", "observed_high"]
        outdated += DIRECT_COLUMNS if self._facts.get("standard") else ()
        table = table.drop(columns=outdated, errors="ignore")
        for name, given in (("observed", observed), ("expected", expected)):
            if given is not None:
                column = np.asarray(self._aligned(given, name), dtype=float).ravel()
                if len(column) != len(table):
                    raise InputError(f"{name} has {len(column):,} values, not {len(table):,}.")
                table[name] = column
        other = self._with_table(table)
        other._facts = self._facts | {"standard": None}
        return other

    def assign(self, **columns: Any) -> Self:
        """A copy with more area columns: arrays in the order of `areas`, or Series by id.

        Examples
        --------
        >>> sized = data.assign(km2=data.sizes())
        """
        if own := [name for name in columns if name in (*COUNT_COLUMNS, "geometry")]:
            raise InputError(f"Cannot assign {listed(own)}; `with_observed` replaces counts.")
        try:
            areas = self.areas.assign(**{k: self._aligned(v, k) for k, v in columns.items()})
        except ValueError as error:
            raise InputError(f"Cannot assign {listed(columns)}: {error}") from None
        if self.cells is None:
            return self._with(areas, None)
        repeated = {name: areas[name].to_numpy().repeat(len(self.layers)) for name in columns}
        return self._with(areas, self.cells.assign(**repeated))

    def _aligned(self, values: Any, name: str) -> Any:
        values = pd.Series(values) if isinstance(values, dict) else values
        if not isinstance(values, pd.Series | pd.DataFrame):
            return values
        if self.cells is not None and values.index.nlevels == 2:
            return values.reindex(self.cells.index)
        values = values.set_axis(as_text(values.index.to_series()))
        if len(absent := self.areas.index.difference(values.index)) or values.index.has_duplicates:
            raise InputError(
                f"{name} must be indexed by area id, once each (absent: {listed(absent) or 'none'}"
                "). Pass an array to go by position."
            )
        values = values.reindex(self.areas.index)
        return values[self.layers] if isinstance(values, pd.DataFrame) else values

    def _with_table(self, table: pd.DataFrame) -> Self:
        """`table` takes the place of `cells`, or without layers of `areas`."""
        if self.cells is None:
            return self._with(table, None)
        return self._with(gpd.GeoDataFrame(area_totals(table), geometry=self.areas.geometry), table)

    def _with(self, areas: gpd.GeoDataFrame, cells: pd.DataFrame | None) -> Self:
        other = copy.copy(self)
        other.areas, other.cells, other.notices = areas, cells, list(self.notices)
        return other

    def _polygons(self, what: str) -> np.ndarray:
        if not self.has_map:
            raise InputError(f"{what} need a map, and these data have only neighbours.")
        return self.areas.geometry.to_numpy()

    def _centroids(self) -> np.ndarray:
        polygons = self._polygons("Distances")
        return self._cached("centroids", lambda: _measure.centroids(polygons, self.areas.crs))

    def _cached(self, name: str, compute: Callable[[], Any]) -> Any:
        if name not in self._cache:
            self._cache[name] = compute()
        return self._cache[name]

    def __getstate__(self) -> dict[str, Any]:
        # A worker that unpickled the graph would have to import libpysal.
        return self.__dict__ | {"_cache": {k: v for k, v in self._cache.items() if k != "graph"}}

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        return other

    def __repr__(self) -> str:
        layers = f", {len(self.layers)} {self.layer}s" if self.layer else ""
        areas, borders = counted(len(self.areas), "area"), counted(len(self.borders), "border")
        return f"<ArealData: {areas}, {borders}{layers}>"

    def _repr_html_(self) -> str:
        return _summary.as_html(self)
