"""From a CSV file or a workbook to tables of text."""
