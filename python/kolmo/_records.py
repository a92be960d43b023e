"""The rows of results, with the names of the commands' JSON. A field that does not apply is None."""

import dataclasses
import datetime
import functools
import re
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

R = TypeVar("R", bound="Record")

NAN = float("nan")


@dataclass(frozen=True, kw_only=True, repr=False)
class Record:
    """One JSON object. `json` holds it as it came."""

    json: dict[str, Any] = field(default_factory=dict, compare=False)

    @classmethod
    def from_json(cls: type[R], row: dict[str, Any]) -> R:
        readers = _readers(typing.cast(type, cls))
        return cls(json=row, **{name: readers[name](value) for name, value in row.items() if name in readers and value is not None})

    def __repr__(self) -> str:
        shown = (f"{f.name}={getattr(self, f.name)!r}" for f in dataclasses.fields(self) if f.name in self.json)
        return f"{type(self).__name__}({', '.join(shown)})"


@functools.cache
def _readers(record: type) -> dict[str, Callable[[Any], Any]]:
    return {name: _reader(hint) for name, hint in typing.get_type_hints(record).items() if name != "json"}


def _reader(hint: Any) -> Callable[[Any], Any]:
    """Return what turns a JSON value into the type that a field declares."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        some = _reader(arguments[0])
        return lambda value: None if value is None else some(value)
    if origin is list:
        item = _reader(arguments[0])
        return lambda values: [item(value) for value in values]
    if origin is dict:
        entry = _reader(arguments[1])
        return lambda values: {name: entry(value) for name, value in values.items()}
    if hint is datetime.datetime:
        return _read_time
    return typing.cast(Callable[[Any], Any], getattr(hint, "from_json", hint))


def _read_time(text: str) -> datetime.datetime:
    """Read RFC 3339, of which Python 3.10 takes neither the Z nor any number of decimals but 3 or 6."""
    microseconds = re.sub(r"\.(\d+)", lambda match: "." + match[1].ljust(6, "0")[:6], text)
    return datetime.datetime.fromisoformat(microseconds.replace("Z", "+00:00"))


@dataclass(frozen=True, kw_only=True, repr=False)
class Measure(Record):
    """A Greek or an expected value, with its standard error."""

    value: float
    stderr: float

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True, kw_only=True, repr=False)
class VegaBucket(Measure):
    """The vega of one quote or pillar."""

    asset: str
    time: float | None = None
    date: str | None = None
    strike: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Pair(Measure):
    """A Greek of two assets."""

    assets: list[str]


@dataclass(frozen=True, kw_only=True, repr=False)
class Greeks(Record):
    """Derivatives per unit of spot, vol, rate and correlation, and theta per year. The dicts are by asset."""

    delta: dict[str, Measure] = field(default_factory=dict)
    gamma: dict[str, Measure] = field(default_factory=dict)
    vega: dict[str, Measure] = field(default_factory=dict)
    theta: Measure | None = None
    rho: Measure | None = None
    correlation: Measure | None = None
    vega_buckets: list[VegaBucket] = field(default_factory=list)
    cross_gamma: list[Pair] = field(default_factory=list)
    correlations: list[Pair] = field(default_factory=list)
    dividend: dict[str, Measure] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome(Record):
    """The chance of ending on one date, and the expected payment there."""

    time: float
    date: str | None = None
    end: Measure
    payment: Measure


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcomes(Record):
    """What may become of a contract, under the measure that prices it."""

    life: Measure
    dates: list[Outcome] = field(default_factory=list)
    touched: Measure | None = None
    state: dict[str, Measure] = field(default_factory=dict)
    paths: int = 0


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(Record):
    """The price of one contract. With the status "error" it is NaN, and so is an error bar that is still to come."""

    contract: str
    status: str
    price: float = NAN
    stderr: float = NAN
    low: float = NAN
    high: float = NAN
    currency: str | None = None
    upper: float | None = None
    upper_stderr: float | None = None
    step_bias: float = 0.0
    warning: str | None = None
    error: str | None = None
    spots: dict[str, float] = field(default_factory=dict)
    greeks: Greeks | None = None
    outcomes: Outcomes | None = None
    paths: int = 0
    steps: int | None = None
    variance: float | None = None
    plain_variance: float | None = None
    variance_reduction: float | None = None
    method: str | None = None
    sampler: str | None = None
    seed: int | None = None
    kernel: str | None = None
    surface: str | None = None
    rank: int | None = None
    surface_price: float | None = None
    seconds: float | None = None
    solve_seconds: float | None = None
    epoch: int | None = None
    seq: int | None = None
    time: datetime.datetime | None = None
    spots_time: datetime.datetime | None = None
    version: int | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Event(Record):
    """A step in the life of a contract on a feed: "fixed", "touched", "ended", "paid" or "removed"."""

    contract: str
    event: str
    time: datetime.datetime
    seq: int
    date: str | None = None
    spots: dict[str, float] = field(default_factory=dict)
    amount: float = 0.0
    currency: str | None = None
    provisional: bool = False
    undone: bool = False
    warning: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Sum(Record):
    """Prices times quantities, in the market's currency. It lacks as many contracts as `errors` counts."""

    price: float
    stderr: float
    low: float
    high: float
    step_bias: float = 0.0
    errors: int = 0


@dataclass(frozen=True, kw_only=True, repr=False)
class Cell(Sum):
    """A total in one scenario of a ladder. `change` is `price` plus `cash`, less today's price."""

    spot: float
    vol: float
    days: float
    cash: float
    change: float
    change_stderr: float
    change_low: float
    change_high: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Note(Record):
    """A failure or a warning of one contract in a total."""

    contract: str
    text: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Total(Sum):
    """The value and the risk of one portfolio, or with the name "all" of the whole book."""

    portfolio: str
    currency: str | None = None
    contracts: int
    stale: int = 0
    greeks: Greeks | None = None
    cash_greeks: Greeks | None = None
    ladder: list[Cell] = field(default_factory=list)
    failures: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation(Record):
    """The change in the value of a holding or a portfolio. The parts from `time` to `trades` add up to `total`."""

    contract: str
    portfolio: str | None = None
    currency: str | None = None
    old: float = NAN
    new: float = NAN
    total: float = NAN
    stderr: float = NAN
    step_bias: float = 0.0
    time: float = NAN
    spots: float = NAN
    vols: float = NAN
    rates: float = NAN
    dividends: float = NAN
    correlation: float = NAN
    trades: float = NAN
    cash: float = NAN
    time_stderr: float = NAN
    spots_stderr: float = NAN
    vols_stderr: float = NAN
    rates_stderr: float = NAN
    dividends_stderr: float = NAN
    correlation_stderr: float = NAN
    trades_stderr: float = NAN
    warning: str | None = None
    error: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Quotation(Record):
    """The value of a term that gives a price. For a term that is a list, `values` holds it all."""

    contract: str
    value: float = NAN
    stderr: float = NAN
    slope: float = NAN
    step_bias: float = 0.0
    values: list[float | None] | None = None
    warning: str | None = None
    error: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class SmileQuote(Record):
    """A quoted vol beside the model's own, which is None if the quote is too far from the money to count."""

    asset: str
    expiry: str
    years: float
    strike: float
    quote: float
    model: float | None = None
    move: float | None = None
    arbitrage: str | None = None
