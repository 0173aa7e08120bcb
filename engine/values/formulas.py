"""The text that a spreadsheet would run if it were a cell of a CSV."""

FORMULA = r"^(?:[\t\r]|[\s\p{Z}\x{200b}\x{feff}]*[=+@＝＋－＠-])"
"""A regular expression for Arrow."""
