"""What a user types in Sage, to a source. Private."""
