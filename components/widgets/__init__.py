"""Inputs, tables and buttons that several pages use."""
