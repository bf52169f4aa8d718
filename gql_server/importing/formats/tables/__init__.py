"""The reader behind `import tables`: files as people save them, to a connectome."""
