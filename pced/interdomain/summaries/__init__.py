"""What a domain may advertise of its inside, and when it does."""
