"""From a problem to its generated graph."""
