"""What two or more task types have in common."""
