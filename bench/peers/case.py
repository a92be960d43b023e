"""The contracts that every pricer is given."""

import json
from dataclasses import asdict, dataclass

# A note pays a coupon at each observation above COUPON_BARRIER, and ends at one above 1.
# Below KNOCK_IN at maturity, it repays the worst performance. Levels are shares of the spot.
NOTIONAL, COUPON, COUPON_BARRIER, KNOCK_IN = 100, 0.02, 0.7, 0.6
# Its local vol, as a multiple of the case's vol, at these shares of the spot.
SKEW = {0.3: 1.9, 0.5: 1.6, 0.7: 1.33, 0.85: 1.15, 1.0: 1.0, 1.15: 0.9, 1.4: 0.83, 2.0: 0.8}


@dataclass
class Case:
    """An option struck at the spot, on assets that are all alike.

    It is a put, or on the best of the assets a call. With exercises it is a Bermudan
    on evenly spaced dates. With observations it is a note, on a skewed local vol.
    """

    name: str
    underlying: str
    assets: int
    correlation: float
    tol: float
    spot: float = 100
    vol: float = 0.3
    rate: float = 0.05
    dividend: float = 0
    years: int = 1
    exercises: int = 0
    american: bool = False
    observations: int = 0

    def dumps(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def loads(text: str) -> "Case":
        return Case(**json.loads(text))

    def correlations(self) -> list[list[float]]:
        return [[1.0 if i == j else self.correlation for j in range(self.assets)] for i in range(self.assets)]

    def is_call(self) -> bool:
        return self.underlying == "best-of"

    def book(self) -> dict[str, object]:
        vol: object = self.vol
        contract: dict[str, object] = {"id": "c", "underlying": self.underlying, "strike": self.spot, "maturity": self.years}
        contract["type"] = "call" if self.is_call() else "put"
        if self.exercises or self.american:
            contract["exercise"] = "american" if self.american else {"count": self.exercises}
        if self.observations:
            vol = {"local": {"times": [0], "spots": [self.spot * s for s in SKEW], "values": [[self.vol * v for v in SKEW.values()]]}}
            contract |= {
                "type": "autocall", "notional": NOTIONAL, "initial": [self.spot] * self.assets, "strike": 1, "trigger": 1,
                "observations": {"count": self.observations}, "coupon": COUPON, "coupon_barrier": COUPON_BARRIER,
                "barrier": {"kind": "down-in", "level": KNOCK_IN, "times": [self.years]},
            }
        assets = [{"name": f"S{i}", "spot": self.spot, "vol": vol, "dividend": self.dividend} for i in range(self.assets)]
        return {"market": {"rate": self.rate, "assets": assets, "correlation": self.correlation}, "contracts": [contract]}
