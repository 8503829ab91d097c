"""Files to ArealData."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._messages import no_such_column
from ._areal_data import ArealData
from ._build import build, has_polygons
from ._options import Columns, Options
from ._sources import Format, Source, opened
from ._tables._attributes import read_map
from ._tables._table import Table


def read(
    map: Source | None,
    table: Source | None = None,
    *,
    id: str,
    table_id: str | None = None,
    observed: Columns,
    expected: Columns | None = None,
    population: Columns | None = None,
    observed_as: str | None = None,
    name: str | None = None,
    standard_error: str | None = None,
    interval: Sequence[str] | None = None,
    outcome: str | None = None,
    period: str | None = None,
    strata: str | Sequence[str] = (),
    age: str | None = None,
    standard: Any = None,
    where: Mapping[str, Any] | None = None,
    where_not: Mapping[str, Any] | None = None,
    map_where: Mapping[str, Any] | None = None,
    map_where_not: Mapping[str, Any] | None = None,
    sum_over: str | Sequence[str] = (),
    marks: Mapping[str, Any] | None = None,
    absent: str | None = None,
    recode: Mapping[Any, Any] | None = None,
    join: Source | Sequence[Source] | None = None,
    layer: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    crs: Any = None,
    contiguity: str = "rook",
    tolerance: float | str | None = None,
    graph: Any = None,
    add_borders: Any = (),
    remove_borders: Any = (),
) -> ArealData:
    """Read a map and a table of counts, join them by id and find the borders.

    Whatever is left out, matched or corrected gives a `DataNotice` warning and is kept in
    the result's `notices`. Its `summary()["ledger"]` accounts for every row and case of the table.

    Parameters
    ----------
    map : path, GeoDataFrame or None
        Polygons: a shapefile, GeoPackage, GeoJSON, TopoJSON, GeoParquet or anything else that
        pyogrio reads, zipped or not; or a table with a column of WKT. Optional if `graph` is given.
    table : path or DataFrame, optional
        CSV or TSV (zipped or not), Excel, OpenDocument, Parquet, Stata, dBase or a CDC WONDER
        export. Without it, the map holds the counts.
    id, table_id : str
        The column of area ids in the map, and in the table if it has another name there.
    observed : str or list of str
        The column of counts. "Suppressed", "<5" and "1-9" are read as ranges.
    expected, population : str or list of str, optional
        The column of expected counts, or of the people at risk to make them from. With
        neither, `observed` is a measurement for the gaussian family.
    observed_as : {"period", "outcome", "sum"}, optional
        What several columns of `observed` are. `expected` and `population` are then one column,
        or one for each of them.
    name, standard_error : str, optional
        The columns of area names, and of a measurement's known standard errors.
    interval : pair of str, optional
        The columns of a measurement's 95% limits, in place of `standard_error`.
    outcome, period : str, optional
        In a long table, the column that tells diseases, or times, apart.
    strata : str or list of str
        Columns such as age and sex, for expected counts by indirect standardisation.
    age : str, optional
        The column of age bands, such as "<1", "1-4 years" and "85+". It is one of the strata.
    standard : str, path, dict or DataFrame, optional
        With `age`, for directly standardised rates: "us_2000", "europe_1976", "europe_2013",
        "who_2000_2025", or a table of bands and their weights.
    where, where_not : dict, optional
        Keep only, or leave out, the rows with this value, or one of these values, in each column.
    map_where, map_where_not : dict, optional
        The same for the rows of the map, as in ``{"STATE": "NC"}``.
    sum_over : str or list of str
        Columns, such as the year, whose rows are added up.
    marks : dict, optional
        What marks mean, as in ``{"*": (1, 4), "-": 0, -999: "missing"}``. Outside the counts, a
        mark with a range is a blank.
    absent : {"zero", "missing", "suppressed"}, optional
        The count of each row that the table lacks, those of whole areas included.
    recode : dict, optional
        The map's id for an id of the table. Rows that then share an area are added up.
    join : path, DataFrame or a list of them, optional
        Further tables with populations, expected counts or covariates. Each is joined by id, and
        by any column of `outcome`, `period`, `strata` or `sum_over` that it has.
    layer, sheet : str, optional
        Which layer of the map, or sheet of the workbook, if several would do.
    encoding, separator, decimal : str, optional
        Of the table; detected if not given. `encoding` is also that of a map which names none.
    crs : optional
        The map's CRS, if it has none or a wrong one.
    contiguity : {"rook", "queen"}
        Whether neighbours must share a line, or a point is enough.
    tolerance : float or str, optional
        The widest gap across which two areas still share a border: in map units, or with a unit
        as in "100m". By default a thousandth of the median area's width, and slivers too.
    graph : optional
        Neighbours to use instead: a libpysal graph, pairs of ids, or the path of a GAL, GWT,
        INLA or WinBUGS file, or of a table of pairs, of lists or of a matrix.
    add_borders, remove_borders : list of pairs of ids
        Borders to add, such as a bridge, or to take away.

    Raises
    ------
    InputError
        For a mistake in a file or an argument, with the file, column and rows.

    Examples
    --------
    >>> aw.read("counties.gpkg", "deaths.csv", id="FIPS", observed="deaths", population="births")
    <ArealData: 100 areas, 231 borders>
    """
    options = Options.of(
        observed,
        expected,
        population,
        observed_as=observed_as,
        interval=interval,
        where_not=where_not,
        map_where=map_where,
        map_where_not=map_where_not,
        absent=absent,
        recode=recode,
        join=join,
        contiguity=contiguity,
        graph=graph,
        name=name,
        standard_error=standard_error,
        outcome=outcome,
        period=period,
        strata=strata,
        age=age,
        standard=standard,
        where=where,
        sum_over=sum_over,
        marks=marks,
        decimal=decimal,
        crs=crs,
        tolerance=tolerance,
        add_borders=add_borders,
        remove_borders=remove_borders,
    )
    notices: list[str] = []
    table_id = table_id or id
    format = Format(layer, sheet, encoding, separator)
    shapes, rows = opened(map, table, id, table_id, format, options, notices)
    return ArealData(*build(shapes, rows, id, table_id, options, notices))


def read_outlines(map: Path, id: str, map_layer: str | None) -> ArealData:
    """A map that has no counts, for a simulation to fill. Each area gets 1 case of 1 expected."""
    notices: list[str] = []
    frame = read_map(map, map_layer, None, notices, id)
    if id not in frame:
        raise no_such_column(map.name, id, frame.columns)
    if not has_polygons(frame):
        raise InputError(f"{map.name} has no polygons.")
    shapes = Table(frame[[id, frame.geometry.name]].assign(observed=1, expected=1.0), map.name)
    return ArealData(*build(shapes, None, id, id, Options("observed", "expected"), notices))
