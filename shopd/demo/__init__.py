"""The demo: a simulated plant and the real daemon in one process, which meet only at an MQTT broker."""
