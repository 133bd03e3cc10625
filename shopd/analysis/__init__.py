"""What people ask of a plan: why, how likely, and what if."""
