"""The cells of a workbook's sheets, at a cost that follows their number and not their spread.

Calamine decodes every value, but it lays a sheet out as one rectangle, so that a space in the last
cell asks for 500 GB and ends the process. The libraries that read cell by cell are several times
slower, and each decodes values in its own way. So one module for each format finds only where the
cells lie. If they are scattered, calamine gets a copy in which they stand side by side.
"""
