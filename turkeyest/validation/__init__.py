"""Published figures, computed anew and set beside the papers'."""
