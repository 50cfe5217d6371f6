"""Names, numbers and sentences, the same on the pages and in the report."""
