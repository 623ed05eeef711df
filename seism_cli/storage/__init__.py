"""What a run keeps on disk: the output folder, `selection.json` and checkpoints."""
