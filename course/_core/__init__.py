"""What every part of the library shares: errors, input checks, laws and file reading."""
