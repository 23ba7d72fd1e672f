"""Deadlines, progress, child processes, size limits and the saved form. Private."""
