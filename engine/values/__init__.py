"""The meaning of stored values: numbers, dates and clocks in text, and columns read by their type."""
