"""Prices and risk of multi-asset options, from one long-lived kolmo process.

    estimates = kolmo.price(book, tol=1e-4, greeks=True)
    estimates["basket-put"].price
    estimates.to_pandas()

A book is a path, or a dict with the keys of a book file. Each function runs the
command of its name, and takes that command's flags as keywords.
"""

from ._commands import Book, explain, price, quote, risk, smile, version, watch, watch_events
from ._errors import InputError, KolmoError, KolmoWarning
from ._process import close
from ._records import Cell, Estimate, Event, Explanation, Greeks, Measure, Note, Outcome, Outcomes, Pair, Quotation, SmileQuote, Total, VegaBucket
from ._tables import Explanations, Rows, Table, Totals

__all__ = [
    "price", "risk", "explain", "quote", "smile", "watch", "watch_events", "version", "close",
    "KolmoError", "InputError", "KolmoWarning",
    "Book", "Table", "Rows", "Totals", "Explanations",
    "Estimate", "Greeks", "Measure", "Pair", "VegaBucket", "Outcomes", "Outcome", "Event",
    "Total", "Cell", "Note", "Explanation", "Quotation", "SmileQuote",
]
