"""What `fogway init NAME --policy DECISION` writes."""
