"""Read the tables that people save, with errors that name the file, row and column."""
