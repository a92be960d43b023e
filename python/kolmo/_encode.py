"""Python's values as those of a book or a flag. NumPy and pandas are never imported here."""

import datetime
import decimal
import json
import math
import numbers
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Mapping, Set
from typing import Any

from ._errors import InputError

Plain = None | bool | int | float | str | list["Plain"] | dict[str, "Plain"]
Place = tuple[str, ...]  # the keys that lead to a value

# The keys that take a table, each with the heading that an index with no name gets there.
INDEX_HEADINGS = {
    "assets": "name", "contracts": "id", "correlation": "", "fixings": "date", "history": "date",
    "implied": "expiry", "rate": "time", "dividend": "time", "funding": "time",
}
CURVES = {"rate", "dividend", "funding", "vol"}
PRICES = {"fixings", "history"}


def scalar(value: Any) -> Plain:
    """Return one number, text or time in JSON's terms, and None for a missing one. Raise TypeError for anything else."""
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if value is None or pandas and (value is pandas.NA or value is pandas.NaT):
        return None
    if numpy and isinstance(value, (numpy.datetime64, numpy.timedelta64)):
        return scalar(value.astype(f"{value.dtype.kind}8[us]").item())
    if numpy and isinstance(value, numpy.generic):
        return scalar(float(str(value)) if value.dtype.kind == "f" else value.item())  # so that a float32's 0.2 stays 0.2
    if isinstance(value, (bool, int, str)):
        return value
    if isinstance(value, (numbers.Real, decimal.Decimal)):
        return None if math.isnan(value) else float(value) if math.isfinite(value) else str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return value / datetime.timedelta(days=365)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    raise TypeError(f"a value of type {type(value).__name__} cannot be used here")


def table_key(place: Place) -> str:
    """Return the key whose value is at a place. That of {AAA: closes} under history is history."""
    if len(place) > 2 and place[1] in PRICES | {"funding"}:
        return place[1]
    return place[-2] if place[-2:] == ("implied", "file") else place[-1]


class Encoder:
    """Writes books as JSON. A DataFrame becomes a table file, so that kolmo's own readers match its labels."""

    def __init__(self) -> None:
        self.folder: tempfile.TemporaryDirectory[str] | None = None
        self.places: dict[str, str] = {}  # by file

    def close(self) -> None:
        if self.folder is not None:
            self.folder.cleanup()

    def book(self, book: Mapping[str, object]) -> str:
        return json.dumps(self.plain(book, ()))

    def message(self, text: str) -> str:
        """Return one of kolmo's messages, without the files and lines that only this encoder has seen."""
        for file, place in self.places.items():
            text = re.sub(re.escape(file) + r"(:\d+)*", lambda _: place, text)
        return re.sub(r"(?m)(^|(?<=: ))line 1(, column \d+)?: ", "", text)

    def plain(self, value: Any, place: Place) -> Plain:
        if type(value) in (str, int, bool) or type(value) is float and math.isfinite(value):
            return value  # type: ignore[no-any-return]
        pandas = sys.modules.get("pandas")
        if pandas and place and isinstance(value, pandas.DataFrame):
            return self.frame(value, place)
        if pandas and place and isinstance(value, pandas.Series):
            return self.series(value, place)
        if isinstance(value, Mapping):
            return self.mapping(value.items(), place)
        if getattr(value, "ndim", None) == 0 and hasattr(value, "__len__"):  # an array of no dimensions
            value = value[()]
        if isinstance(value, Iterable) and not isinstance(value, (str, bytes, Set)):
            return [self.plain(item, place) for item in (value.A if type(value).__name__ == "matrix" else value)]  # type: ignore[attr-defined]
        try:
            return scalar(value)
        except TypeError as error:
            raise TypeError(f"{': '.join(place)}: {error}") from None

    def mapping(self, items: Iterable[tuple[object, object]], place: Place) -> Plain:
        result: dict[str, Plain] = {}
        for key, value in items:
            name = str(self.plain(key, place))
            if name in result:
                raise InputError(f"{': '.join(place)}: {name} is given twice")
            result[name] = self.plain(value, (*place, name))
            # A null would leave the key to its default, but a NaN is more often a failed sum than a choice.
            if result[name] is None and value is not None and "fixings" not in place:
                raise InputError(f"{': '.join((*place, name))}: is {value}; give a value, or None to leave the key out")
        return result

    def series(self, series: Any, place: Place) -> Plain:
        key = table_key(place)
        if key in PRICES and not all(isinstance(label, str) and not label[:1].isdigit() for label in series.index):
            return self.frame(series.to_frame(series.name if place[-1] in (key, "files") and series.name else "close"), place)
        if key in CURVES:
            return {"times": self.plain(series.index, place), "values": self.plain(series.array, place)}
        if key in ("assets", "times") or not all(isinstance(label, str) for label in series.index):
            return self.plain(series.array, place)
        return self.mapping(series.items(), place)

    def frame(self, frame: Any, place: Place) -> Plain:
        key = table_key(place)
        numbered = frame.index.name is None and frame.index.dtype.kind in "iu"
        headed = any(not isinstance(label, numbers.Real) for label in frame.columns)
        if key not in INDEX_HEADINGS or key == "correlation" and not headed:
            rows = frame.to_numpy() if key in ("values", "correlation") else [row.dropna().to_dict() for _, row in frame.iterrows()]
            return self.plain(rows, place)
        heading = frame.index.name or INDEX_HEADINGS[key]
        if key == "implied" and frame.columns.name:
            heading = f"{heading}\\{frame.columns.name}"
        if key == "contracts":
            frame = frame.astype(object).apply(lambda column: column.map(lambda value: self.cell(value, place)))
        self.folder = self.folder or tempfile.TemporaryDirectory(prefix="kolmo-")
        file = os.path.join(self.folder.name, f"table-{len(self.places)}.csv")
        self.places[file] = ": ".join(place)
        label = None if frame.columns.nlevels > 1 or frame.index.nlevels > 1 else heading
        frame.to_csv(file, index=not (numbered and headed), index_label=label)
        return file

    def cell(self, value: object, place: Place) -> str:
        plain = self.plain(value, place)
        return "" if plain is None else plain if isinstance(plain, str) else json.dumps(plain)


FILE_FLAGS = {"plot", "surface", "creds", "nkey", "tlscert", "tlskey", "tlsca"}
REPEATED_FLAGS = {"contract", "asset"}


def flags(options: Mapping[str, Any]) -> list[str]:
    """Return the command line's spelling of keywords. None leaves one out."""
    args: list[str] = []
    for name, value in options.items():
        if value is not None:
            try:
                args += [f"--{name.replace('_', '-')}={text}" for text in flag_values(name, value)]
            except TypeError as error:
                raise TypeError(f"{name}: {error}") from None
    return args


def flag_values(name: str, value: Any) -> list[str]:
    if name == "format":
        raise TypeError("results are objects here, and their to_pandas() writes any format")
    if name == "help":
        raise TypeError("Python's help() describes each function")
    if name in FILE_FLAGS:
        return [os.path.abspath(value)]
    if name == "time" and not isinstance(value, str):
        seconds = value.total_seconds() if isinstance(value, datetime.timedelta) else float(value)
        return [f"{seconds:.9f}s"]
    if hasattr(value, "items"):
        return [f"{key}={word(item)}" for key, item in value.items()]
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [word(value)]
    words = [word(item) for item in value]
    if not words:  # with no flag, the command would take all
        raise InputError(f"{name}: the list is empty")
    return words if name in REPEATED_FLAGS else [",".join(words)]


def word(value: object) -> str:
    plain = scalar(value)
    return str(plain).lower() if isinstance(plain, bool) else str(value if plain is None else plain)
