"""Each book of NumPy and pandas values must price as the same book in plain ones."""

import copy
import datetime
import decimal
import os
import tempfile

import numpy as np
import pandas as pd
import pytest

import kolmo

PLAIN = {
    "market": {
        "date": "2027-03-15",
        "rate": {"times": [1, 2], "values": [0.03, 0.04]},
        "assets": [{"name": "A", "spot": 100, "vol": 0.2}, {"name": "B", "spot": 50, "vol": 0.3}, {"name": "C", "spot": 75, "vol": 0.25}],
        "correlation": [[1, 0.5, 0.1], [0.5, 1, -0.2], [0.1, -0.2, 1]],
        "fixings": {"2027-03-11": {"A": 99, "B": 51}, "2027-03-12": {"A": 101, "B": 49.5, "C": 74}},
    },
    "contracts": [
        {"id": "asian", "type": "put", "strike": 60, "maturity": "2028-03-15", "weights": {"A": 0.25, "B": 0.75},
         "averaging": ["2027-03-11", "2027-03-12", "2028-03-15"]},
        {"id": "basket", "type": "call", "strike": 75, "maturity": 2},
    ],
}
NAMES = ["A", "B", "C"]
MATRIX = np.array(PLAIN["market"]["correlation"])
CLOSES = pd.DataFrame({"C": [np.nan, 74], "A": [99, 101], "B": [51, 49.5]}, index=pd.to_datetime(["2027-03-11", "2027-03-12"]))
DATES = pd.to_datetime(PLAIN["contracts"][0]["averaging"])
QUOTES = pd.DataFrame([[0.25, 0.2, np.nan], [0.24, 0.21, 0.19]], index=[1, 2], columns=[80, 100, 120])


def changed(place, value):
    book = parent = copy.deepcopy(PLAIN)
    *way, last = [int(key) if key.isdigit() else key for key in place.split("/")]
    for key in way:
        parent = parent[key]
    parent[last] = value
    return book


def prices(book):
    return [estimate.price for estimate in kolmo.price(book, method="plain", paths=4096).values()]


@pytest.mark.filterwarnings("ignore::kolmo.KolmoWarning")
@pytest.mark.parametrize("place, value", [
    ("market/date", datetime.date(2027, 3, 15)),
    ("market/date", pd.Timestamp("2027-03-15")),
    ("market/date", np.datetime64("2027-03-15")),
    ("market/date", datetime.datetime(2027, 3, 16, 1, tzinfo=datetime.timezone(datetime.timedelta(hours=1)))),
    ("market/rate", pd.Series([0.03, 0.04], index=["1y", "2y"])),
    ("market/rate", pd.DataFrame({"time": [1, 2], "rate": [0.03, 0.04]})),
    ("market/rate", {"times": range(1, 3), "values": np.array([0.03, 0.04], dtype=np.float32)}),
    ("market/assets", pd.DataFrame(PLAIN["market"]["assets"])),
    ("market/assets", pd.DataFrame({"spot": [100, 50, 75], "vol": [0.2, 0.3, 0.25]}, index=NAMES)),
    ("market/assets/0/spot", np.int32(100)),
    ("market/assets/0/spot", np.array(100.0)),
    ("market/assets/0/vol", decimal.Decimal("0.2")),
    ("market/correlation", MATRIX),
    ("market/correlation", pd.DataFrame(MATRIX)),
    ("market/correlation", pd.DataFrame(MATRIX, index=NAMES, columns=NAMES).iloc[[2, 0, 1], [2, 0, 1]]),
    ("market/fixings", CLOSES),
    ("market/fixings", CLOSES.tz_localize("Asia/Tokyo")),
    ("market/fixings", CLOSES.to_dict("index")),
    ("market/fixings", {day: row for day, row in CLOSES.iterrows()}),
    ("market/fixings", {name: CLOSES[name] for name in NAMES}),
    ("market/fixings", [CLOSES[name] for name in NAMES]),
    ("market/fixings", CLOSES.stack().rename_axis(["date", "name"]).rename("spot").reset_index()),
    ("market/fixings", pd.concat({"Open": CLOSES + 1, "Close": CLOSES}, axis=1, names=["Price", "Ticker"]).rename_axis("Date")),
    ("contracts", pd.DataFrame(PLAIN["contracts"])),
    ("contracts", pd.DataFrame(PLAIN["contracts"]).set_index("id")),
    ("contracts", tuple(PLAIN["contracts"])),
    ("contracts/0/weights", pd.Series({"A": 0.25, "B": 0.75})),
    ("contracts/0/averaging", DATES),
    ("contracts/0/averaging", DATES.to_numpy()),
    ("contracts/0/averaging", pd.Series(DATES)),
    ("contracts/1/maturity", datetime.timedelta(days=730)),
    ("contracts/1/maturity", np.timedelta64(730, "D")),
    ("contracts/1/assets", pd.Index(NAMES)),
])
def test_a_value_means_what_its_plain_form_does(place, value):
    assert prices(changed(place, value)) == pytest.approx(prices(PLAIN), rel=1e-12)


@pytest.mark.parametrize("implied", [
    QUOTES,
    QUOTES.T.rename_axis(index="strike", columns="expiry"),
    QUOTES.rename(columns=lambda strike: strike / 100).rename_axis(columns="moneyness"),
    QUOTES.stack().rename_axis(["expiry", "strike"]).rename("vol").reset_index(),
    {"times": QUOTES.index, "strikes": QUOTES.columns, "values": QUOTES},
])
def test_a_smile_in_a_frame(implied):
    rows = kolmo.smile(changed("market/assets/0/vol", {"implied": implied}))
    assert [(q.years, q.strike, q.quote) for q in rows] == [(1, 80, 0.25), (1, 100, 0.2), (2, 80, 0.24), (2, 100, 0.21), (2, 120, 0.19)]


@pytest.mark.filterwarnings("ignore::kolmo.KolmoWarning")
def test_dividends_in_a_frame():
    drops = [{"time": "2027-06-15", "cash": 2}, {"time": "2027-12-15", "proportional": 0.01}]
    assert prices(changed("market/assets/0/dividends", pd.DataFrame(drops))) == prices(changed("market/assets/0/dividends", drops))


@pytest.mark.parametrize("place, value, error, words", [
    ("market/assets/0/dividend", np.nan, kolmo.InputError, "^market: assets: dividend: is nan"),
    ("market/assets/0/spot", np.inf, kolmo.InputError, "spot"),
    ("market/correlation", np.where(MATRIX == 0.5, np.nan, MATRIX), kolmo.InputError, "correlation"),
    ("market/correlation", pd.DataFrame(MATRIX[:2, :2], index=NAMES[:2], columns=NAMES[:2]), kolmo.InputError, '^market: correlation: .*"C"'),
    ("contracts/1/assets", {"A", "B"}, TypeError, "^contracts: assets: a value of type set"),
    ("contracts/1/strike", 1j, TypeError, "^contracts: strike: a value of type complex"),
])
def test_a_bad_value_is_named(place, value, error, words, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(error, match=words):
        kolmo.price(changed(place, value))
    assert os.listdir(tmp_path) == []
