"""The paper's baselines. Each splits the rows and the columns of an incidence matrix, and `costs` runs them all.

Only `spectral`, and `costs` through it, needs the `benchmarks` extra.
"""
