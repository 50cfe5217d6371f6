"""Findings as words, figures, documents and files to take away."""
