"""From rows to orders, routings and production records."""
