"""The shop as it is, and what each event and the passing of time do to it."""
