"""Blocks planted under noise, and how well a clustering finds them."""

import numpy as np


def planted(sizes, seed, noise=0.05):
    """Return a shuffled array of full diagonal blocks with a share of its cells flipped, and its true labels."""
    rng = np.random.default_rng(seed)
    labels = [rng.permutation(np.repeat(np.arange(len(counts)), counts)) for counts in sizes]
    first, *others = np.meshgrid(*labels, indexing="ij")
    blocks = np.all([first == other for other in others], axis=0)
    return (blocks ^ (rng.random(blocks.shape) < noise)).astype(float), labels


def agreement(found, truth):
    """Return the Jaccard index of the pairs that each puts together. It is 1 only for the same partition."""
    ours, theirs = (np.triu(labels[:, None] == labels, 1) for labels in (found, truth))
    return (ours & theirs).sum() / (ours | theirs).sum()
