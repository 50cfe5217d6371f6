"""Formats that hold nodes and ties."""
