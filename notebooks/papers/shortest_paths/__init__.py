"""Pictures, grids and exercises for notebooks/13_shortest_paths.ipynb."""
