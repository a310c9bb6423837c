"""The bundled example files."""
