"""Collections of rows, and their DataFrames."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from ._records import Explanation, Record, Total

if TYPE_CHECKING:
    import pandas

R = TypeVar("R", bound=Record)


def flatten(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return a JSON row with a column for each spot and Greek, named as in kolmo's CSV. Other nested fields are left out."""
    flat = {name: value for name, value in row.items() if name == "values" or not isinstance(value, (dict, list))}
    if isinstance(row.get("spots"), dict):
        flat |= {f"spot:{asset}": spot for asset, spot in row["spots"].items()}
    for prefix in ("", "cash_"):
        for name, greek in row.get(prefix + "greeks", {}).items():
            if isinstance(greek, list):
                continue
            single = isinstance(greek.get("value"), (int, float))
            for suffix, measure in [("", greek)] if single else [(f":{asset}", measure) for asset, measure in greek.items()]:
                flat[f"{prefix}{name}{suffix}"], flat[f"{prefix}{name}_stderr{suffix}"] = measure["value"], measure["stderr"]
    return flat


# JSON writes a whole number alike whether it counts or measures.
COUNTS = {"paths", "steps", "seed", "rank", "epoch", "seq", "contracts", "errors", "stale"}


def frame(rows: Iterable[Mapping[str, Any]], index: str | None = None) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("a DataFrame needs pandas, which is not installed") from error
    flat = [{name: float(x) if type(x) is int and name not in COUNTS else x for name, x in flatten(row).items()} for row in rows]
    result = pandas.DataFrame(flat)
    return result.set_index(index) if index and flat else result


class Rows(list[R]):
    """A list of rows."""

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a DataFrame with a row for each."""
        return frame(row.json for row in self)


class Table(Mapping[str, R]):
    """Rows by contract or by portfolio, in the order in which kolmo wrote them."""

    def __init__(self, rows: Iterable[R], key: str = "contract") -> None:
        self._key, self._rows = key, {getattr(row, key): row for row in rows}

    def __getitem__(self, name: str) -> R:
        return self._rows[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._rows!r})"

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a DataFrame with a row for each, and columns such as delta:AAA and delta_stderr:AAA for any Greeks."""
        return frame((row.json for row in self.values()), self._key)


class Totals(Table[Total]):
    """Totals by portfolio. That of the whole book is "all"."""

    def __init__(self, rows: Iterable[Total]) -> None:
        super().__init__(rows, "portfolio")

    def ladder_to_pandas(self) -> "pandas.DataFrame":
        """Return a DataFrame with a row for each cell of each portfolio's ladder."""
        return frame({"portfolio": name, **cell.json} for name, total in self.items() for cell in total.ladder)


class Explanations(Table[Explanation]):
    """Explanations by contract. `totals` holds those by portfolio, where the whole book is "all"."""

    def __init__(self, rows: list[Explanation]) -> None:
        super().__init__(row for row in rows if row.contract)
        self.totals = Table((row for row in rows if not row.contract), "portfolio")
