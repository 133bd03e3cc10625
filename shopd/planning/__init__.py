"""From the shop to a plan: the engine, repair, search, and what is stored of them."""
