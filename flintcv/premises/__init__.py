"""What is known of a state: one class for each premise that a certificate can state."""
