"""Users' files and agency downloads, as pandas objects with units.

A list of things, such as units or the points of a curve::

    table = read_table("units.csv")
    names = table.text("name", "gen uid")                  # a name, then its aliases
    capacity = table.numbers("capacity", "pmax", to="MW")  # indexed by line in the file
    count = table.numbers("count", default=1)              # an optional column
    table.refuse(capacity <= 0, "the capacity must be positive")   # names the first such line

Series in time, from one file::

    load = read_series("load.xlsx", column, to="MW", unit=unit, step_s=3600,  # if it has no times
                       **reading_options(globals()))       # timezone, hold and the like
    load.series, load.step_s, load.time_s
    report.notice(load)                                    # what was done, in words

    read_total(path, "*").series                           # the sum of every column, in MW
    read_series(path, ["setpoint", "head"], to=["MW", "ft"]).frame
    read_series(path, "unit 1", to="MW", gaps="split").pieces
    read_series("prices.csv", to="$/MWh", over=load.steps)  # the mean in each of the load's steps

Series from a folder of agency records, on the dams' clock (PST, hour ending)::

    folder = Folder("records")
    folder.dams, folder.names
    folder.read(["gcl_power_mw", "gcl_forebay_m", "bpa_wind_mw"], "2013-03-02", "2013-03-07").frame
    folder.read(["bpa_wind_mw", "wan_power_mw"], "2011-01-01", "2012-01-01", gaps="keep")

Bad input raises ``hydrolab.InputError``, which names the file, the line and the cause.
"""

from hydrolab._reading import reading_options
from hydrolab.records._series.align import Steps
from hydrolab.records._series.clean import Cleaned
from hydrolab.records._series.describe import describe
from hydrolab.records._series.describe import description_text as description_text
from hydrolab.records._series.folder import Folder
from hydrolab.records._series.read import read_series, read_total
from hydrolab.records._tables.table import Table, read_table

__all__ = [
    "Cleaned",
    "Folder",
    "Steps",
    "Table",
    "describe",
    "read_series",
    "read_table",
    "read_total",
    "reading_options",
]
