"""Rule tables as theses print them: a matrix over two inputs, or one rule a row."""
