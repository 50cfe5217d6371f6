"""Cells to ties."""
