"""Antimony, which its own library reads. Private."""
