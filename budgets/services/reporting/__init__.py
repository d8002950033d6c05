"""Reports, workbooks and summaries as files."""
