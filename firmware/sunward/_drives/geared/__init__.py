"""What motors and steppers share: an axis behind gears, its feedback and its protection."""
