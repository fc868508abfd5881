"""What `verify` adds to the checker: that a certificate's premises describe its input."""
