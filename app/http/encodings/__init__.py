"""Bodies, responses and cursors, to and from their bytes."""
