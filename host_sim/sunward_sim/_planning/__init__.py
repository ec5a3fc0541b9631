"""What each mount would collect at a site, and the report that says so."""
