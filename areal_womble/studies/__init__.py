"""Studies: the papers' designs, harder truths, calibration, and power and holdout on your map.

Every study returns a `StudyResult`, and takes these keywords:

seed : int
    0 by default. Each data set and fit derives its own seed from this and from its name, so the
    results do not depend on where or in what order the fits run.
out : path, optional
    A folder that receives each fit's scores as it ends, and then the table and the plot. The
    same call continues an interrupted run, and more `datasets` extend a finished one.
workers : int, optional
    Local processes, one a core by default. With 1, the fits run in this process.
scheduler : str, optional
    The address of a Dask cluster, in place of `workers`.
executor : concurrent.futures.Executor, optional
    Your own, in place of either. It is left open.
progressbar : bool
    Whether to show how many fits are done.
draws, tune, max_sweeps : int, optional
    Passed to `areal_womble.sample`, to trade convergence for time.

Examples
--------
A study with its default number of data sets takes minutes to hours. This one has three.

>>> result = aw.studies.squared_error(3, workers=1, out="studies")
>>> len(result.fits)
3
"""

from ._boundaries import detection, false_discoveries
from ._calibration._study import calibration
from ._dissimilarity import dissimilarity
from ._gauntlet import gauntlet
from ._holdout import holdout
from ._joint import joint_outcomes
from ._onset import onset
from ._power import power
from ._service import service_areas
from ._squared_error import squared_error
from ._study import StudyResult

__all__ = [
    "StudyResult",
    "calibration",
    "detection",
    "dissimilarity",
    "false_discoveries",
    "gauntlet",
    "holdout",
    "joint_outcomes",
    "onset",
    "power",
    "service_areas",
    "squared_error",
]
