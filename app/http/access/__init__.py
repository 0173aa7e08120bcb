"""Authorization: `credentials` finds a request's grant, and `scope` holds each route to that."""
