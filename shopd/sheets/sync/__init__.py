"""From an order list and a running shop to the events between them."""
