"""What is done to a table before a fit: choosing, counting, adding, joining and differencing."""
