import concurrent.futures
import dataclasses
import datetime
import json
import math
import pickle
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

import kolmo
from kolmo._records import Record


def assert_all_fields_are_read(record):
    """Fails when kolmo's JSON gains a field that the package's types lack."""
    assert set(record.json) - {"for"} <= {field.name for field in dataclasses.fields(record)}
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        for item in value if isinstance(value, list) else value.values() if isinstance(value, dict) else [value]:
            if isinstance(item, Record):
                assert_all_fields_are_read(item)


def test_price_has_the_digits_of_the_command(examples, command):
    path = examples / "basket.yaml"
    estimates = kolmo.price(path, paths=1e4, greeks=True, outcomes=True, method="plain", seed=np.int64(3), time=datetime.timedelta(minutes=1))
    rows, _ = command("price", path, "--paths=1e4", "--greeks", "--outcomes", "--method=plain", "--seed=3", "--time=1m")
    assert list(estimates) == [row["contract"] for row in rows] == ["basket-put", "basket-call"]
    put, asset = estimates["basket-put"], next(iter(rows[0]["spots"]))
    assert (put.price, put.paths, put.outcomes.life.value) == (rows[0]["price"], 10_000, 1)
    assert put.greeks.delta[asset].value == estimates.to_pandas().loc["basket-put", f"delta:{asset}"] == rows[0]["greeks"]["delta"][asset]["value"]
    assert pickle.loads(pickle.dumps(estimates)) == estimates
    assert_all_fields_are_read(put)


def test_buckets(examples):
    estimates = kolmo.price(examples / "basket.yaml", contract="basket-put", buckets=True, paths=4096)
    greeks = estimates["basket-put"].greeks
    assert len(greeks.cross_gamma[0].assets) == 2 and greeks.vega_buckets[0].value > 0
    assert estimates.to_pandas().filter(like="dividend:").shape == (1, len(greeks.dividend))
    assert_all_fields_are_read(greeks)


def test_risk(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = examples / "explain" / "tuesday.yaml"
    totals = kolmo.risk(path, spots=np.linspace(-0.1, 0.1, 3), vols="0,5%", contract=["put", "euro-call"], greeks=True, plot="ladder.svg")
    assert list(totals) == ["hedges", "all"] and (tmp_path / "ladder.svg").exists()
    ladder = totals.ladder_to_pandas().query("portfolio == 'all'").pivot(index="spot", columns="vol", values="price")
    fallen = kolmo.risk(path, contract=["put", "euro-call"], spot={"AAA": 86.85, "BBB": 45.18}, greeks=False)["all"]
    assert ladder.loc[-0.1, 0] == pytest.approx(fallen.price) and fallen.greeks is None
    assert totals.to_pandas().loc["all", "cash_delta:AAA"] == pytest.approx(96.5 * totals["all"].greeks.delta["AAA"].value)
    assert_all_fields_are_read(totals["all"])


def test_explain_takes_a_path_and_a_dict(book, tmp_path):
    (tmp_path / "old.json").write_text(json.dumps(book))
    book["market"]["assets"][0]["spot"] = 95
    change = kolmo.explain(tmp_path / "old.json", book)
    assert change["put"].spots == change.totals["all"].total == pytest.approx(7.633815 - 5.573526, abs=1e-5)
    assert change.to_pandas().loc["put", "vols"] == 0
    assert_all_fields_are_read(change["put"])


def test_quote(book):
    answer = kolmo.quote(book, "strike", 5.573526)["put"]
    assert answer.value == pytest.approx(100, abs=1e-5)
    assert_all_fields_are_read(answer)


def test_smile_passes_on_its_notes(examples):
    with pytest.warns(kolmo.KolmoWarning, match="quotes were moved") as caught:
        quotes = kolmo.smile(examples / "smile.yaml")
    assert caught[0].filename == __file__
    assert len(quotes.to_pandas()) == len(quotes) > 10 and abs(quotes[-1].move) < 0.01
    assert_all_fields_are_read(quotes[0])


def test_errors_are_those_of_the_command(book, tmp_path, command):
    book["contracts"].append({"id": "bad", "type": "put", "strik": 100, "maturity": 1})
    (tmp_path / "book.json").write_text(json.dumps(book, indent=1))
    with pytest.raises(kolmo.InputError) as caught:
        kolmo.price(tmp_path / "book.json")
    assert f"kolmo: {caught.value}\n" == command("price", tmp_path / "book.json")[1]
    with pytest.raises(ValueError, match='^contract "bad": .*did you mean "strike"') as caught:
        kolmo.price(book)
    partial = pickle.loads(pickle.dumps(caught.value)).partial
    assert partial["put"].price == pytest.approx(5.573526) and math.isnan(partial["bad"].price)


@pytest.mark.parametrize("options, error, words", [
    ({"tol": -1}, kolmo.InputError, "want a positive number"),
    ({"tol": math.nan}, kolmo.InputError, "want a positive number"),
    ({"tolerance": 1}, kolmo.InputError, "unknown flag: --tolerance"),
    ({"contract": []}, kolmo.InputError, "the list is empty"),
    ({"contract": "call"}, kolmo.InputError, "no such contract"),
    ({"format": "csv"}, TypeError, "to_pandas"),
    ({"help": True}, TypeError, "help"),
    ({"seed": object()}, TypeError, "seed: a value of type object"),
])
def test_bad_options(book, options, error, words):
    with pytest.raises(error, match=words):
        kolmo.price(book, **options)


def test_a_slip_is_a_warning_or_with_strict_an_error(book):
    book["contracts"][0]["barrier"] = {"kind": "down-out", "level": 120, "times": {"count": 4}}
    for function in kolmo.price, kolmo.risk:
        with pytest.warns(kolmo.KolmoWarning, match="^put: .*barrier"):
            function(book, paths=4096, greeks=False)
    with pytest.raises(kolmo.InputError, match="barrier"):
        kolmo.price(book, strict=True)


def test_it_needs_neither_numpy_nor_pandas(book):
    script = f"""
import sys
sys.modules["numpy"] = sys.modules["pandas"] = None
import kolmo
estimates = kolmo.price({book!r})
print(round(estimates["put"].price, 6))
estimates.to_pandas()"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "5.573526\n" and "needs pandas" in done.stderr


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return "127.0.0.1:%d" % server.getsockname()[1]


@pytest.fixture
def feed(binary, book, tmp_path):
    (tmp_path / "book.json").write_text(json.dumps(book))
    address = free_address()
    with subprocess.Popen([binary, "serve", "book.json", "--listen", address, "--http", free_address()], cwd=tmp_path) as server:
        try:
            deadline = time.monotonic() + 60
            while subprocess.run([binary, "tick", "AAA=100", "--nats", address], capture_output=True).returncode:
                assert time.monotonic() < deadline
            yield "nats://" + address
        finally:
            server.terminate()


def test_watch(feed, binary, book, monkeypatch):
    for estimate in kolmo.watch(feed, time=60):
        assert_all_fields_are_read(estimate)
        if estimate.spots["AAA"] == 95:
            break
        assert estimate.price == pytest.approx(kolmo.price(book)["put"].price)  # other calls go on meanwhile
        subprocess.run([binary, "tick", "AAA=95", "--nats", feed], check=True)
    assert estimate.price == pytest.approx(7.633815) and estimate.time.tzinfo is not None

    monkeypatch.setenv("NATS_URL", feed)  # after the process has started
    assert next(kolmo.watch(contract="put")).contract == "put"
    with pytest.raises(kolmo.KolmoWarning, match="waiting for it"):  # these tests make errors of warnings
        next(kolmo.watch(contract="call", time=60))


def test_watch_events(feed, binary, book, tmp_path):
    (tmp_path / "more.json").write_text(json.dumps({"contracts": [dict(book["contracts"][0], id="brief")]}))
    with concurrent.futures.ThreadPoolExecutor() as pool:
        first = pool.submit(next, kolmo.watch_events(feed, time=60))
        while not first.done():  # an event is not replayed, so the first may come before the subscription
            for args in ["put", tmp_path / "more.json"], ["remove", "brief"]:
                subprocess.run([binary, "book", *args, "--nats", feed], check=True)
    assert (first.result().contract, first.result().event) == ("brief", "removed")
    assert_all_fields_are_read(first.result())


def test_watch_with_no_feed():
    with pytest.raises(kolmo.KolmoError, match="no servers"):
        next(kolmo.watch("nats://" + free_address()))


def test_the_example(examples, tmp_path):
    done = subprocess.run([sys.executable, examples.parent / "python" / "examples" / "ladder.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "coupon" in done.stdout, done.stderr
    assert (tmp_path / "ladder.png").read_bytes().startswith(b"\x89PNG")
