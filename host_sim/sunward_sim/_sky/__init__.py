"""The true sun and weather at a site."""
