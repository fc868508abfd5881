"""The certificate of docs/certificate.md: making it, saving it and saying what it claims."""
