"""The virtual chip that the firmware runs on, and the emulators of real ones."""
