"""Problem, drone and plan types, their files, and the instance generator."""
