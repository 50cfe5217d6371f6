"""From data and settings to a study: each guess about its design, with its reason."""
