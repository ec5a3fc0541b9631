"""What the rig should do: holds and their priorities, following the sun, and marks."""
