"""The exact trip method: branch, price and cut over the table of trips."""
