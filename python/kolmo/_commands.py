"""The commands as functions. Each keyword is the flag of its name, and None leaves it to its default."""

import contextlib
import datetime
import json
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import Any, Literal, SupportsFloat, TypeVar

from ._encode import Encoder, flags
from ._errors import InputError, KolmoError, KolmoWarning
from ._process import Message, call
from ._records import Estimate, Event, Explanation, Quotation, Record, SmileQuote, Total
from ._tables import Explanations, Rows, Table, Totals

Path = str | os.PathLike[str]
Book = Path | Mapping[str, Any]
Duration = float | str | datetime.timedelta  # seconds, or text such as "500ms"
Names = str | Iterable[str]
Moves = str | float | Iterable[SupportsFloat]  # numbers, or text such as "-20%:20%:5%"
Sticky = Literal["local", "strike", "moneyness"]

R = TypeVar("R", bound=Record)
T = TypeVar("T")


def price(
    book: Book, *, tol: float | None = None, paths: float | None = None, time: Duration | None = None,
    greeks: bool | None = None, buckets: bool | None = None, outcomes: bool | None = None, contract: Names | None = None,
    spot: Mapping[str, float] | None = None, sticky: Sticky | None = None, method: str | None = None,
    seed: int | None = None, threads: int | None = None, **more: object,
) -> Table[Estimate]:
    """Price one of each of a book's contracts, and return the estimates by id.

    A run stops at the first of the standard error `tol`, `paths` and `time`.
    """
    options = dict(
        more, tol=tol, paths=paths, time=time, greeks=greeks, buckets=buckets, outcomes=outcomes, contract=contract, spot=spot, sticky=sticky,
        method=method, seed=seed, threads=threads,
    )
    return _run("price", [book], options, Estimate, Table[Estimate])


def risk(
    book: Book, *, spots: Moves | None = None, vols: Moves | None = None, days: Moves | None = None, asset: Names | None = None,
    greeks: bool | None = None, plot: Path | None = None, tol: float | None = None, paths: float | None = None,
    time: Duration | None = None, contract: Names | None = None, sticky: Sticky | None = None, seed: int | None = None, **more: object,
) -> Totals:
    """Add up a book by portfolio, with Greeks, or with a ladder of each combination of the moves.

    `spots` are shares of the spot, so -0.2 is a fall of 20%. `vols` are added to the vols, and `days` pass.
    """
    options = dict(
        more, spots=spots, vols=vols, days=days, asset=asset, greeks=greeks, plot=plot, tol=tol, paths=paths, time=time,
        contract=contract, sticky=sticky, seed=seed,
    )
    return _run("risk", [book], options, Total, Totals)


def explain(
    old: Book, new: Book, *, tol: float | None = None, paths: float | None = None, time: Duration | None = None,
    contract: Names | None = None, sticky: Sticky | None = None, seed: int | None = None, **more: object,
) -> Explanations:
    """Split the change in each holding's value, and in the totals, from one book to a later one."""
    options = dict(more, tol=tol, paths=paths, time=time, contract=contract, sticky=sticky, seed=seed)
    return _run("explain", [old, new], options, Explanation, Explanations)


def quote(
    book: Book, term: str, price: float, *, tol: float | None = None, paths: float | None = None, time: Duration | None = None,
    contract: Names | None = None, spot: Mapping[str, float] | None = None, seed: int | None = None, **more: object,
) -> Table[Quotation]:
    """Find the value of a term that gives each contract a price.

    The term is coupon, strike, trigger, coupon_barrier, barrier, or a name in params.
    """
    options = dict(more, price=price, tol=tol, paths=paths, time=time, contract=contract, spot=spot, seed=seed)
    options["for"] = term
    return _run("quote", [book], options, Quotation, Table[Quotation])


def smile(book: Book, *, asset: Names | None = None, plot: Path | None = None, **more: object) -> Rows[SmileQuote]:
    """Return each quote of a book's implied smiles, beside the model's own vol."""
    return _run("smile", [book], dict(more, asset=asset, plot=plot), SmileQuote, Rows[SmileQuote])


def watch(nats: str | None = None, *, contract: Names = (), time: Duration | None = None, **more: object) -> Generator[Estimate, None, None]:
    """Yield a feed's estimates, starting with the newest of each contract, until `time` is up or the loop is left.

    A loop that falls far behind skips to the newest. With no URL it takes NATS_URL, or else the local feed.
    """
    if "events" in more:
        raise TypeError("events: use watch_events")
    return _follow(contract, dict(more, nats=nats, time=time), Estimate)


def watch_events(nats: str | None = None, *, contract: Names = (), time: Duration | None = None, **more: object) -> Generator[Event, None, None]:
    """Yield a feed's fixings, touches, ends, payments and removals, from now on."""
    return _follow(contract, dict(more, nats=nats, time=time, events=True), Event)


def _follow(contract: Names, options: dict[str, object], record: type[R]) -> Generator[R, None, None]:
    ids = [contract] if isinstance(contract, str) else list(contract)
    args = ["watch", "--format=json", *flags(options), "--", *ids]
    with contextlib.closing(call({"args": args, "env": _nats_env(), "paced": True})) as replies:
        for reply in replies:
            if reply.get("status"):
                raise _error(reply["status"], reply["error"])
            if "note" in reply:
                warnings.warn(reply["note"], KolmoWarning, stacklevel=2)
            for line in reply.get("stdout", "").split("\n")[:-1]:
                yield record.from_json(json.loads(line))


def version() -> str:
    """Return what `kolmo version` prints."""
    return "".join(reply.get("stdout", "") for reply in call({"args": ["version"]})).strip()


def _run(command: str, books: list[Book], options: dict[str, object], record: type[R], collect: Callable[[list[R]], T]) -> T:
    with contextlib.closing(Encoder()) as encoder:
        request = _request(command, books, options, encoder)
        with contextlib.closing(call(request)) as stream:
            replies = list(stream)
    rows = [json.loads(line) for line in "".join(reply.get("stdout", "") for reply in replies).split("\n") if line]
    notes = [encoder.message(reply["note"].removeprefix("warning: ")) for reply in replies if "note" in reply]
    for row in rows:
        if "error" in row:
            row["error"] = encoder.message(row["error"])
    for message in notes + _row_warnings(rows):
        warnings.warn(message, KolmoWarning, stacklevel=3)
    result = collect([record.from_json(row) for row in rows])
    if replies[-1]["status"] == 0:
        return result
    error = _error(replies[-1]["status"], encoder.message(replies[-1]["error"]))
    error.partial = result if rows else None
    raise error


def _request(command: str, books: list[Book], options: dict[str, object], encoder: Encoder) -> Message:
    """The process does not follow Python from folder to folder, so every path is made absolute."""
    request: Message = {"args": [command, "--format=json", *flags(options), "--"], "books": {}}
    for number, book in enumerate(books, 1):
        if isinstance(book, Mapping):
            name = "the dict" if len(books) == 1 else f"dict {number}"
            request["books"][name] = encoder.book(book)
        elif isinstance(book, (str, os.PathLike)):
            name = os.path.abspath(book)
        else:
            raise TypeError(f"a book is a path or a dict, not a value of type {type(book).__name__}")
        request["args"].append(name)
    try:
        request["folder"] = os.getcwd()
    except FileNotFoundError:  # it has been deleted, so only absolute paths mean anything
        request["folder"] = os.sep
    if options.get("nats") or options.get("server"):
        request["env"] = _nats_env()
    return request


def _row_warnings(rows: list[Message]) -> list[str]:
    found = [f"{row.get('contract') or 'total of ' + row['portfolio']}: {row['warning']}" for row in rows if "warning" in row]
    return found + [f"{note['contract']}: {note['text']}" for row in rows[-1:] for note in row.get("warnings", [])]  # the last total has them all


def _nats_env() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name.startswith("NATS_")}


def _error(status: int, message: str) -> KolmoError:
    return InputError(message) if status == 2 else KolmoError(message)
