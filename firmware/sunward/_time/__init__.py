"""What time it is: the calendar, zones, RTC chips, and the clock that judges them."""
