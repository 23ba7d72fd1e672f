"""From text and Sage expressions to a polynomial model. Private."""
