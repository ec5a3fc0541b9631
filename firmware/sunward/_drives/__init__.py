"""One module or folder for each type of drive. `_devices.py` chooses among them."""
