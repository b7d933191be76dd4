"""What surrounds every page: navigation, heading and sidebar."""
