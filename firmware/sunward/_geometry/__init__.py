"""The arithmetic behind the public modules: the sun's orbit, mounts and gears.

It is pure: nothing here touches a clock, a pin or a file.
"""
