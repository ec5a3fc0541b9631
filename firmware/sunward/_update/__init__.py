"""An update between its upload and its verdict. A tracker that has none loads nothing of this."""
