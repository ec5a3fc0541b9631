"""The host's end of the console, to a real or a simulated board; and of MQTT."""
