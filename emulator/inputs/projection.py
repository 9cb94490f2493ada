"""From longitude and latitude to metres."""

import numpy as np
from pyproj import Proj

from fogway.core.arrays import Floats


class Projection:
    """Azimuthal equidistant about the median of some points; at the scale of a city, all distances hold."""

    def __init__(self, lon_lat: Floats) -> None:
        lon, lat = np.median(lon_lat, axis=0)
        self._project = Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")

    def __call__(self, lon_lat: Floats) -> Floats:
        return np.column_stack(self._project(lon_lat[:, 0].tolist(), lon_lat[:, 1].tolist()))
