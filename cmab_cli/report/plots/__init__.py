"""What each plot shows, and its drawing."""
