"""The objects that the methods of systems and problems return."""
