"""Methods and the checker for trucks that carry drones."""
