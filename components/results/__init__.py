"""Whole runs: compared, and exported."""
