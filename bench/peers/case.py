"""The contracts that every pricer is given."""

import json
from dataclasses import asdict, dataclass


@dataclass
class Case:
    """An option struck at the spot, on assets that are all alike.

    It is a European put, or with exercises, a Bermudan call on evenly spaced dates.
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

    def dumps(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def loads(text: str) -> "Case":
        return Case(**json.loads(text))

    def correlations(self) -> list[list[float]]:
        return [[1.0 if i == j else self.correlation for j in range(self.assets)] for i in range(self.assets)]

    def book(self) -> dict[str, object]:
        assets = [{"name": f"S{i}", "spot": self.spot, "vol": self.vol, "dividend": self.dividend} for i in range(self.assets)]
        contract: dict[str, object] = {"id": "c", "type": "put", "underlying": self.underlying, "strike": self.spot, "maturity": self.years}
        if self.exercises:
            contract |= {"type": "call", "exercise": {"count": self.exercises}}
        return {"market": {"rate": self.rate, "assets": assets, "correlation": self.correlation}, "contracts": [contract]}
