"""What was measured, where, and what was known on a given day."""
