"""Expression trees: the parser, printing, and Sage's expressions to and from trees. Private."""
