"""Advice for a commission: for each unit or zone, in plain words, with what it hinges on."""
