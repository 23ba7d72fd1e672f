"""Exact numbers as data, and above them their signs and the values of formulas.

``numbers`` is the field. ``extensions``, ``signs`` and ``nonzero`` need nothing more. ``real_values``, ``conditions``
and the rules for each function are handed an evaluator, and ``evaluator`` joins them.
"""
