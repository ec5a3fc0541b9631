"""The schema that the board and the host tools both check with, and the stored config."""
