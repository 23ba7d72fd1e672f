"""What a user types in Sage: equations, to a source and its form; and questions, to polynomials. Private."""
