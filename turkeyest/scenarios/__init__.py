"""From fits to the simulator's inputs, and scenario files."""
