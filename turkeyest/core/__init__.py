"""What every other package uses: errors, checks, estimates, files, progress and workers."""
