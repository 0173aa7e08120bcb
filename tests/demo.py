from hypersum.app.jobs.demo import recipes


def demo_file():
    """Return the demo's hyperedges as plain lines, with no ids, names or dates."""
    return "".join(",".join(ingredients) + "\n" for _, ingredients in recipes()).encode()
