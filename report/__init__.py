"""Plans and graph sizes, for people to read."""
