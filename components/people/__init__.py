"""One person's card, what-ifs and predictions for new people."""
