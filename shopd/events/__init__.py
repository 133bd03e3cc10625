"""The events, and how the bytes of a message or a line of a log become them."""
