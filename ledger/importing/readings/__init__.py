"""From rows of text to readings, through a map or the standard columns."""
