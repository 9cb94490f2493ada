"""The base of what a policy is given and what it returns."""

from typing import ClassVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

from fogway.core.arrays import Bools, Floats, Ints

_ITEMS: dict[object, type] = {Floats: float, Ints: np.int64, Bools: bool, NDArray[np.complex128]: complex}


class Arrays:
    """Base of a policy's data. A field that is declared as an array may be given as a list."""

    _dtypes: ClassVar[list[tuple[str, np.dtype[np.generic]]]]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls).items()
        cls._dtypes = [(name, np.dtype(_ITEMS[hint])) for name, hint in hints if hint in _ITEMS]

    def __post_init__(self) -> None:
        values = self.__dict__
        for name, dtype in self._dtypes:
            values[name] = np.asarray(values[name], dtype)
