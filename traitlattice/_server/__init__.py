"""`live serve`: a thin HTTP shell over a store. It needs the extra [server]."""
