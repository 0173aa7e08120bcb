"""Statements: their parameters and results, and the adapters by which SQLAlchemy and Superset find the driver."""
