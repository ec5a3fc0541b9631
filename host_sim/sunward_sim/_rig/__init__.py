"""What is wired to the board: the mount, its drives, its sensors and its RTC."""
