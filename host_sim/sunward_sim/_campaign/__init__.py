"""The fault campaign: faults of every kind, and a judge of where they leave the panel."""
