"""Text files: from bytes to lines, cells and typed numbers."""
