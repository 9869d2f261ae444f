"""Every result table, declared once for the writer, the reader and the reference page."""
