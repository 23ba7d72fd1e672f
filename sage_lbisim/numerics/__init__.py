"""Simulation and plots. Private."""
