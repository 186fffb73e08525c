"""Lower a tandem to arrays, and enumerate its sorties."""
