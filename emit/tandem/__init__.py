"""The three papers' linear models of trucks that carry drones."""
