"""A recorded statement as text, JSON, CSV, HTML, PDF or a workbook. All render the one event."""
