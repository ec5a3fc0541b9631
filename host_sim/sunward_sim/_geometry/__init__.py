"""The true sun's path, a perfect tracker, and light on a plane. No code is the firmware's."""
