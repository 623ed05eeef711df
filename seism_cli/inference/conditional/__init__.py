"""The paper's test: meshes, the selection event, and the chains that explore it."""
