"""How people reach the tracker: one command table and one status, over each kind of link."""
