"""Where tables come from: small and large text files, workbooks, and memory."""
