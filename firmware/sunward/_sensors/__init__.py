"""One module a sensor, with its keys and its behaviour. `_devices.py` lists them."""
