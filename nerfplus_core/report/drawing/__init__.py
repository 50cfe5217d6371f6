"""What is drawn of a network, and in which colours."""
