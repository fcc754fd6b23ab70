"""Stage 1, cells: from the bytes of a file to rows of text, whatever its format."""
