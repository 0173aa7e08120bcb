"""Decide what a request may do: `credentials` finds its grant, and `scope` holds each route to that."""
