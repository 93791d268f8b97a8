"""The same problems, solved with other programs."""
