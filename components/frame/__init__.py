"""What every page stands in: the shell, the session and the run."""
