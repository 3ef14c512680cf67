"""Numbers from text, a bounded run of lines at a time. Nothing here knows a format."""
