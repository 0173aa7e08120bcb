"""What holds the data apart from its layout: archives."""
