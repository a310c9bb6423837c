"""Power analyses: simulate a design, refit it, and see how well the truth comes back."""
