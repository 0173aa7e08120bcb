"""The service: HTTP routes, jobs and the command line. Internal: the routes and commands are the interface."""
