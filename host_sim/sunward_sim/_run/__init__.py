"""An installation over time: its days added up, its charts, its faults and its live page."""
