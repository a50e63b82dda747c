"""Instances, exact solvers, pictures and exercises for notebooks/14_subsets_and_schedules.ipynb."""
