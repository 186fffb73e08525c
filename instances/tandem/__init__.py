"""Trucks that carry drones: the problem, the three papers' rules, and their files."""
