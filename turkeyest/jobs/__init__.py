"""Study files, and whole jobs from a file to a folder with its report."""
