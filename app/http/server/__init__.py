"""The process that listens: uvicorn, and its connections."""
