"""Maps, charts and the HTML report.

Every figure says so if its fit has not converged. All but `save_map` take `ax=`, and all but
`save_map` and `animation` return their axes.
"""

from ._animation import animation
from ._area_maps import exceedance, residuals, smoothing, uncertainty
from ._border_maps import boundaries, fuzzy, save_map, side_by_side
from ._charts import comparison, jump, jump_over_time, threshold_curve
from ._checks import checks
from ._report._page import report
from ._zone_maps import zones

__all__ = [
    "animation",
    "boundaries",
    "checks",
    "comparison",
    "exceedance",
    "fuzzy",
    "jump",
    "jump_over_time",
    "report",
    "residuals",
    "save_map",
    "side_by_side",
    "smoothing",
    "threshold_curve",
    "uncertainty",
    "zones",
]
