"""Who is who: ids, the groups that they are unique within, and matching rows to nodes."""
