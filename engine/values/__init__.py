"""What stored values mean: numbers, dates and clocks in text, and columns read by their type."""
