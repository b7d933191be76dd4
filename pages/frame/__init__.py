"""This package draws what surrounds every page: navigation, heading and sidebar."""
