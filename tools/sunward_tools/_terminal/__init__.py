"""Asking the person at the terminal, and laying records out for them."""
