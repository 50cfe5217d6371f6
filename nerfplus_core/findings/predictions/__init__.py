"""Predictions on request: for new people, and for someone whose values or ties are changed."""
