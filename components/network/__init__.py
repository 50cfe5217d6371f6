"""The live network."""
