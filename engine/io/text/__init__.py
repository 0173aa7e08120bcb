"""Text as rows of words or of numbers, JSON as checked documents, and the way back to text."""
