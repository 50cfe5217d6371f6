"""Plotly figures as pure functions of results, shared by the pages and the report."""
