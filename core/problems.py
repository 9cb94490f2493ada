"""The base of what a policy is given and what it returns."""

from typing import Any, ClassVar, Self, get_type_hints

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

    @classmethod
    def of_arrays(cls, fields: dict[str, Any]) -> Self:
        """From all its fields by name, which have their declared types already. It skips converting them."""
        made = object.__new__(cls)
        object.__setattr__(made, "__dict__", fields)
        return made

    def __post_init__(self) -> None:
        values = self.__dict__
        for name, dtype in self._dtypes:
            values[name] = np.asarray(values[name], dtype)
