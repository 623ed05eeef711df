"""The search of stored format 1. Frozen: stored selections and checkpoints are rebuilt by it.

So is what it calls, `greedy.Selector`. `tests/stored` pins the results of both.
"""
