"""The sheets that describe the plant: shifts, machines, people, tools and setups."""
