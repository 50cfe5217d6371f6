"""Bytes to cells or lists of ties. `opening.open_file` is the way in.

Parsing runs in a child process (`child`, `worker`), from `detect` down. That code must not import
pandas or pydantic, which would slow the child's start: it gives the plain data of `parsed`.
"""
