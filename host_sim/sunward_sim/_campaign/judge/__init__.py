"""Judges a tracker by its true angles, the true wind, what is done to it, and its console.

Nothing here looks inside the firmware. The drives' models count passed limits and illegal
outputs themselves.
"""
