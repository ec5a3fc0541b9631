"""Stock MicroPython images on emulated chips. These need the `test` extra."""
