"""What a table observes, and when."""
