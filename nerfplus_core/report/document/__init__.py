"""The report: one document of blocks, and the formats that it is written in."""
