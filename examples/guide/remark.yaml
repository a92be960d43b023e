# Part of a market, for kolmo book update.
correlation: 0.6
