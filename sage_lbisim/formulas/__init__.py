"""Formulas: their type and fold, the table of functions, the parser, the printer, and Sage's expressions. Private."""
