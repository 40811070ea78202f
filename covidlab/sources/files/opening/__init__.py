"""From a path, an upload or a table to rows of text."""
