"""The broker's side: clients, what is published, the embedded broker and Sparkplug B."""
