"""The fault campaign: every kind of fault at random, and an observer that judges the outcome."""
