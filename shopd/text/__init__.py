"""Names, durations, dates and errors, as people write and read them."""
