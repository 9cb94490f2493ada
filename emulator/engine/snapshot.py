"""A running object as bytes, and back, knowing nothing of what is in it.

Plain pickling would get three things wrong. It would copy the city, which is built anew instead and only
named here. It would part a view from the array whose changes it has to show. And it would refuse closures,
which cloudpickle takes. Policies see to it themselves that they are made anew.

Thawing can run any code, so thaw only what is known to be your own.
"""

import array
import io
import pickle
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from fogway.core.city import City
from fogway.emulator.engine.collector import collector_paused


def freeze(thing: object, city: City) -> bytes:
    with collector_paused(), io.BytesIO() as file:
        _Pickler(file, city).dump(thing)
        return file.getvalue()


def thaw(state: bytes, city: City) -> Any:
    with collector_paused():
        return _Unpickler(state, city).load()


def _records(thing: Any, name: str) -> Iterator[tuple[str, object]]:
    """This one and those in its fields. What they have cached is not counted, as it may not be there yet."""
    if is_dataclass(thing):
        keys = [field.name for field in fields(thing)]
    elif isinstance(thing, BaseModel):
        keys = list(type(thing).model_fields)
    else:
        return
    yield name, thing
    for key in keys:
        yield from _records(getattr(thing, key), f"{name}.{key}")


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    # Its own is a ChainMap, and a `persistent_id` is asked about every integer. Either would double the time.
    dispatch_table = dict(cloudpickle.Pickler.dispatch_table)  # noqa: RUF012

    def __init__(self, file: io.BytesIO, city: City) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._names = {id(thing): name for name, thing in _records(city, "city")}

    def reducer_override(self, thing: Any) -> Any:
        if id(thing) in self._names:
            return _named, (self._names[id(thing)],)
        kind = type(thing)
        if kind is np.ndarray:
            return _reduce_array(thing)
        if kind is memoryview:
            return memoryview, (np.asarray(thing),)
        if kind is FunctionType or isinstance(thing, type):
            return super().reducer_override(thing)
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, state: bytes, city: City) -> None:
        super().__init__(io.BytesIO(state))
        self._records = dict(_records(city, "city"))

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _named.__name__):
            return self._records.__getitem__
        return super().find_class(module, name)


def _named(name: str) -> object:
    raise pickle.UnpicklingError(f"only `thaw` knows what '{name}' is")


def _reduce_array(view: NDArray[Any]) -> Any:
    """Strides are kept too, since the order of a sum of floats can depend on them."""
    owner = _owner(view)
    memory = np.asarray(owner)
    if not view.size or view.dtype.hasobject or not (memory.flags.forc or memory.flags.owndata):
        return NotImplemented
    layout = view.shape, view.dtype, view.strides
    if owner is not view:
        offset = view.__array_interface__["data"][0] - memory.__array_interface__["data"][0]
        return _view, (owner, offset, *layout)
    return NotImplemented if view.flags.forc else (_view, (view.flatten("K"), 0, *layout))


def _owner(view: NDArray[Any]) -> Any:
    link: Any = view
    owner = link
    while (link := link.obj if isinstance(link, memoryview) else getattr(link, "base", None)) is not None:
        if isinstance(link, np.ndarray | bytearray | array.array):
            owner = link
    return owner


def _view(owner: Any, offset: int, shape: Any, dtype: Any, strides: Any) -> NDArray[Any]:
    return np.ndarray(shape, dtype, np.asarray(owner).ravel("K"), offset, strides)
