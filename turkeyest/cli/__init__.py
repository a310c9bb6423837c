"""Argument parsing and printing, nothing else. Commands import what they need when they run."""
