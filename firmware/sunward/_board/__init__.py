"""The chip and its flash: pins and buses, stored records, the state and the log."""
