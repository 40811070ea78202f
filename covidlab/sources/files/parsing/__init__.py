"""From one column's text to dates, weeks or numbers."""
