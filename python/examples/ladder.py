"""From price history and option quotes to a note's coupon, and a plot of its ladder in ladder.png.

It needs pandas and matplotlib. The closes and the quotes are made up.
"""

import datetime
import pathlib
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import kolmo

# The closes give the spots and the correlation, and the quotes give the smiles.
closes = pd.read_csv(pathlib.Path(__file__).resolve().parents[2] / "examples/tables/closes.csv", index_col="date", parse_dates=True)
expiries, moneyness = pd.Index(["6m", "1y", "2y"], name="expiry"), pd.Index([0.6, 0.8, 1.0, 1.2], name="moneyness")
quotes = {
    "AAA": pd.DataFrame([[0.37, 0.29, 0.23, 0.21], [0.34, 0.28, 0.235, 0.215], [0.31, 0.27, 0.24, 0.22]], expiries, moneyness),
    "BBB": pd.DataFrame([[0.43, 0.35, 0.30, 0.28], [0.40, 0.34, 0.30, 0.28], [0.37, 0.33, 0.30, 0.285]], expiries, moneyness),
}
market = {
    "date": closes.index[-1],
    "rate": pd.Series({"6m": 0.035, "2y": 0.032}),
    "history": closes,
    "assets": [{"name": name, "dividend": 0.02, "vol": {"implied": vols}} for name, vols in quotes.items()],
    "correlation": "history",
}

# The desk sells 10,000 notes on the worse of the two shares, at 98.5 each.
note: dict[str, Any] = {
    "id": "note", "type": "autocall", "quantity": -10_000, "notional": 100,
    "underlying": "worst-of", "initial": closes.iloc[-1],
    "maturity": datetime.date(2028, 12, 18), "observations": {"every": "3m"},
    "trigger": 1, "coupon": 0.02, "coupon_barrier": 0.7, "memory": True,
    "barrier": {"kind": "down-in", "level": 0.6}, "strike": 1,
}
book = {"market": market, "contracts": [note]}

coupon = kolmo.quote(book, "coupon", 98.5)["note"]
print(f"coupon: {coupon.value:.3%} a quarter, ± {coupon.stderr:.4%}")
note["coupon"] = coupon.value

totals = kolmo.risk(book, spots=np.linspace(-0.4, 0.2, 13), vols=[-0.05, 0, 0.05], tol=0.02)
ladder = totals.ladder_to_pandas().pivot(index="spot", columns="vol", values="change")
print(ladder.round(-3))

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for vol in ladder:
    axes.plot(100 * ladder.index, ladder[vol] / 1000, marker=".", label=f"vols {100 * vol:+.0f} points")
axes.set(title="Short 10,000 notes", xlabel="move of both spots, %", ylabel="profit, thousands")
axes.grid(alpha=0.3)
axes.legend()
figure.savefig("ladder.png")
