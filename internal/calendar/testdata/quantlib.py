"""Print the weekdays on which QuantLib's calendars are closed: python3 quantlib.py > quantlib.txt"""

import QuantLib as ql

CALENDARS: dict[str, ql.Calendar] = {
    "XNYS": ql.UnitedStates(ql.UnitedStates.NYSE),
    "XTSE": ql.Canada(ql.Canada.TSX),
    "XLON": ql.UnitedKingdom(ql.UnitedKingdom.Exchange),
    "TARGET": ql.TARGET(),
    "XPAR": ql.France(ql.France.Exchange),
    "XEUR": ql.Germany(ql.Germany.Eurex),
    "XETR": ql.Germany(ql.Germany.Xetra),
    "XMIL": ql.Italy(ql.Italy.Exchange),
    "XSWX": ql.Switzerland(),
    "XSTO": ql.Sweden(),
    "XTKS": ql.Japan(),
}

print(f"# QuantLib {ql.__version__}: calendar, year, closed weekdays")
for name, calendar in CALENDARS.items():
    for year in range(2000, 2061):
        days = calendar.holidayList(ql.Date(1, 1, year), ql.Date(31, 12, year))
        print(name, year, *(day.ISO()[5:] for day in days))
