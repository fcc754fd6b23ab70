"""Quality checks from the texts' QA/QC tables and from the reasons that requests are returned."""
