"""Kernels for trucks that carry drones."""
