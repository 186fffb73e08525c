"""The content-addressed store of compiled graphs."""
