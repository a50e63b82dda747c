"""Algorithms' settings, colonies and their trails."""
