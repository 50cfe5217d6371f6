"""Ties from a survey, in which each row names or ticks other people."""
